import { serve } from "h3";
import { address } from "../process.ts";
import { app } from "./h3-app.ts";

serve(app, { ...address, silent: true });
