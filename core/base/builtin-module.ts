interface WithBuiltins {
  readonly process?: { getBuiltinModule?(name: string): unknown };
}

/**
 * A module that server runtimes share although no Web standard has it yet, or nothing. It is looked
 * up and not imported, so that the core also loads where it is missing.
 */
export function builtinModule<Module>(name: "async_hooks" | "zlib"): Module | undefined {
  const host = (globalThis as WithBuiltins).process;
  return host?.getBuiltinModule?.(`node:${name}`) as Module | undefined;
}
