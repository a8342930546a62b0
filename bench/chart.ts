import { type Cell, fastestPeer, OURS, ratioIn } from "./http/frameworks.ts";

const [ROW, LEFT, UNIT, TOP] = [20, 180, 260, 34];

export function drawChart(cells: readonly Cell[]): string {
  const bars = cells.flatMap((cell, position) => {
    const peer = fastestPeer(cell);
    const ratio = peer === undefined ? undefined : ratioIn(cell, OURS, peer)?.median;
    if (ratio === undefined) return [];
    const [y, width] = [TOP + position * ROW, Math.round(Math.min(ratio, 1.6) * UNIT)];
    return `<text x="${LEFT - 8}" y="${y + 11}" text-anchor="end">${cell.runtime}, ${cell.scenario}</text>
<rect x="${LEFT}" y="${y}" width="${width}" height="14" rx="2" fill="${ratio >= 1 ? "#2f855a" : "#c05621"}"/>
<text x="${LEFT + Math.max(width, UNIT) + 6}" y="${y + 11}">${ratio.toFixed(2)} × ${peer}</text>`;
  });
  const height = TOP + cells.length * ROW + 8;
  const title = "Requests per second of server CPU, against the fastest peer";
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 700 ${height}" width="700" font-family="sans-serif" font-size="12">
<title>${title}</title>
<rect width="700" height="${height}" fill="#fff"/>
<text x="${LEFT}" y="18" font-weight="bold">${title}</text>
${bars.join("\n")}
<path d="M${LEFT + UNIT} ${TOP - 6}V${height - 6}" stroke="#222"/>
</svg>
`;
}
