import {
  createApp,
  get,
  group,
  guard,
  type Interceptor,
  post,
  UnauthorizedError,
} from "../../../dist/core/index.js";
import { secureHeaders } from "../../../dist/core/middleware/index.js";
import { fillerPaths } from "../shared.ts";
import * as work from "./work.ts";

const { isHardened, SAMPLE_ORDER, toOrder, USER } = work;

function userOf(authorization: string | undefined): typeof USER {
  const user = authorization?.startsWith("Bearer ") && work.findUser(authorization.slice(7));
  if (!user) throw new UnauthorizedError();
  return user;
}

const checkToken: Interceptor = ({ header }, next) => {
  userOf(header("authorization"));
  return next();
};
const signedIn = guard(({ header }) => ({ user: userOf(header("authorization")) }));
const declared = isHardened ? { responses: { 200: work.Order } } : {};
const ownerOf = (context): string => (isHardened ? context.state.user : USER).name;

export const app = createApp({
  cors: { origins: [work.ORIGIN], credentials: true },
  limits: { bodyBytes: work.BODY_BYTES },
  middleware: isHardened ? [secureHeaders()] : [],
  routes: [
    ...fillerPaths().map((path) => get(path, () => "filler")),
    group("/api", { interceptors: [isHardened ? signedIn : checkToken] }, [
      get(
        "/orders/{id}",
        { params: work.OrderParams, query: work.OrderQuery, ...declared },
        (context) =>
          toOrder(SAMPLE_ORDER, context.params.id, context.query.currency, ownerOf(context)),
      ),
      post("/orders", { body: work.NewOrder, ...declared }, (context) =>
        toOrder(context.body, 43, "EUR", ownerOf(context)),
      ),
    ]),
  ],
});
