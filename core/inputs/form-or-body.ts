import { setupError } from "../base/setup-error.ts";
import type { CompileBody } from "../exchange/input-step.ts";
import { compileBody } from "./body.ts";
import { reader } from "./compile-inputs.ts";
import { FieldSet } from "./field-set.ts";
import { rawFormValues } from "./form.ts";

/** Prepares the reader of a form or a body. Routes bring it along, so an app of GET routes bundles none of it. */
export const compileFormOrBody: CompileBody = ({ form, body }, settings) => {
  if (form && body)
    throw setupError(
      "SOKLET_INVALID_INPUTS",
      "a request has one body, so declare form or body, not both",
    );
  if (form) return reader("form", rawFormValues, new FieldSet("form", form, settings.converters));
  return body && compileBody(body, settings);
};
