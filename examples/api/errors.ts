import { errorFormat } from "soklet-ts";
import { z } from "zod";

/** Names the field whose value is already in use. */
export const Conflict = z.object({ taken: z.string() }).meta({ id: "Conflict" });

export const errors = errorFormat({
  schema: z.object({ messages: z.array(z.string()) }).meta({ id: "Failure" }),
  format: ({ errors, detail, title }) => ({
    messages: errors?.map(({ name, message }) => `${name}: ${message}`) ?? [detail ?? title],
  }),
  invalidInputStatus: 422,
});
