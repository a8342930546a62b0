import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { ROOT } from "./paths.ts";

const FOLDER = `${ROOT}/conformance-tests/nodes`;

/** The packages that hold them are for Linux on x64 alone. */
export const HAS_OTHER_NODES = process.platform === "linux" && process.arch === "x64";

export const otherNode = (version) => `${FOLDER}/node_modules/node-${version}/bin/node`;

export const ifOtherNodes = (...targets) => (HAS_OTHER_NODES ? targets : []);

export function installOtherNodes() {
  if (!HAS_OTHER_NODES) process.stderr.write("\nSKIPPED: Node 22 and 26 need Linux on x64.\n");
  else if (![22, 26].map(otherNode).every(existsSync)) execFileSync("npm", ["ci"], { cwd: FOLDER });
}
