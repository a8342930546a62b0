import type { Inputs } from "../contract/inputs.ts";
import type { InputIssue } from "../http/errors.ts";
import type { Settings } from "./settings.ts";
import type { InputView } from "./views.ts";

/** What is left to do for a request. It gives the handler's result, or a promise of it. */
export type InputStep = (exchange: InputView, issues: InputIssue[]) => unknown;

/** Reads one source into the context and goes on. Chaining so costs no promise beyond those of the I/O. */
export type InputReader = (next: InputStep) => InputStep;

export type CompileBody = (inputs: Inputs, settings: Settings) => InputReader | undefined;
