import { formatRatio, markdownTable } from "../statistics.ts";
import { type Cell, FLOOR, fastestPeer, OURS, ratioIn } from "./frameworks.ts";

/** For each cell that has a floor: whether any library with our promises could reach the peer. */
export function floorTable(cells: readonly Cell[]): string {
  const rows = cells
    .filter(({ rates }) => rates.has(FLOOR))
    .map((cell) => {
      const peer = fastestPeer(cell) ?? "hono";
      const ratios = [
        ratioIn(cell, OURS, peer),
        ratioIn(cell, FLOOR, peer),
        ratioIn(cell, OURS, FLOOR),
      ];
      return [
        cell.runtime,
        cell.scenario,
        peer,
        ...ratios.map((each) => (each ? formatRatio(each) : "")),
      ];
    });
  return markdownTable(
    ["runtime", "work", "peer", "ours ÷ peer", "floor ÷ peer", "ours ÷ floor"],
    rows,
  );
}
