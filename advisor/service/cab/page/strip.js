// Draws the speed profile ahead, with the train fixed at the left.

const STOPPED_KMH = 0.05;

export function drawStrip(svg, strip, nextStop, stopPoint) {
  svg.replaceChildren();
  const { width, height } = svg.getBoundingClientRect();
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const add = (tag, attributes, text = "") => {
    const node = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
  };
  if (!strip) return add("text", { x: width / 2, y: height / 2, class: "middle" }, "No profile");

  const [left, right, top, floor] = [2 * rem, width - rem, 2.6 * rem, height - 4.8 * rem];
  const highest = Math.max(...strip.limit_kmh, ...strip.speed_kmh, strip.train_kmh ?? 0, 1);
  const within = (metres) => Math.min(Math.max(metres, 0), strip.length_m);
  const x = (metres) => left + ((right - left) * within(metres)) / strip.length_m;
  const y = (kmh) => floor - ((floor - top) * Math.max(kmh, 0)) / highest;
  const canvas = { add, x, y, rem, top, floor, right };

  drawScale(canvas, strip);
  for (const band of strip.bands) drawBand(canvas, strip, band, within);
  drawLimits(canvas, strip);
  drawStops(canvas, strip, nextStop);
  if (stopPoint !== null && stopPoint <= strip.length_m) drawStopPoint(canvas, stopPoint);
  const [trainX, trainY, size] = [x(0), y(strip.train_kmh ?? speedAt(strip, 0)), 1.1 * rem];
  add("path", { class: "train", d: `M${trainX + size} ${trainY}l${-2 * size} ${-size}v${2 * size}Z` });
}

// Acceleration is constant between rows, so it is the square of speed that changes evenly.
function speedAt({ ahead_m, speed_kmh }, metres) {
  const after = ahead_m.findIndex((row) => row >= metres);
  if (after <= 0) return speed_kmh.at(after);
  const share = (metres - ahead_m[after - 1]) / (ahead_m[after] - ahead_m[after - 1]);
  return Math.sqrt((1 - share) * speed_kmh[after - 1] ** 2 + share * speed_kmh[after] ** 2);
}

// The plan beyond it holds only if the authority moves on, so that is dimmed.
function drawStopPoint({ add, x, rem, floor, right }, metres) {
  const bottom = floor + 2.6 * rem;
  add("rect", { class: "beyond", x: x(metres), y: 0, width: right + rem - x(metres), height: bottom });
  add("path", { class: "stop-point", d: `M${x(metres)} 0V${bottom}` });
}

function drawScale({ add, x, rem, top, floor }, { length_m }) {
  const step = length_m <= 1000 ? 250 : length_m <= 3000 ? 500 : length_m / 5;
  for (let metres = step; metres <= length_m; metres += step) {
    const label = { x: x(metres), y: floor + 4.4 * rem, class: metres < length_m ? "middle" : "end" };
    add("path", { class: "rule", d: `M${x(metres)} ${top}V${floor + 2.6 * rem}` });
    add("text", label, `${metres / 1000} km`);
  }
}

function drawBand({ add, x, y, rem, floor }, strip, band, within) {
  const [from, to] = [within(band.from_m), within(band.to_m)];
  const [wide, mode] = [x(to) - x(from), { "data-mode": band.mode }];
  const steps = Math.ceil(wide / 2) + 1;
  const places = Array.from({ length: steps + 1 }, (_, step) => from + ((to - from) * step) / steps);
  const curve = places.map((metres) => `${x(metres)} ${y(speedAt(strip, metres))}`).join("L");
  add("path", { ...mode, class: "area", d: `M${x(from)} ${floor}L${curve}V${floor}Z` });
  add("path", { ...mode, class: "speed", d: `M${curve}` });
  const bar = { x: x(from), y: floor + 0.4 * rem, width: Math.max(wide - 2, 1), height: 2.2 * rem };
  add("rect", { ...mode, ...bar, class: "band" });
  if (wide > 2 * rem) {
    const place = { x: x(from) + wide / 2 - 0.85 * rem - 1, y: floor + 0.65 * rem };
    add("use", { ...place, href: `#shape-${band.mode}`, width: 1.7 * rem, height: 1.7 * rem });
  }
}

function drawLimits({ add, x, y, rem }, { ahead_m, limit_kmh }) {
  const changes = [...ahead_m.keys()].filter(
    (row) => row < ahead_m.length - 1 && limit_kmh[row] !== limit_kmh[row - 1],
  );
  let path = "";
  changes.forEach((row, index) => {
    const [from, to] = [x(ahead_m[row]), x(ahead_m.at(changes[index + 1] ?? -1))];
    const level = y(limit_kmh[row]);
    path += `${path ? "L" : "M"}${from} ${level}H${to}`;
    if (to - from > 2.6 * rem) {
      const label = String(Math.floor(limit_kmh[row] + 1e-6));
      add("text", { x: from + 0.4 * rem, y: level - 0.6 * rem, class: "strong" }, label);
    }
  });
  add("path", { class: "limit", d: path });
}

function drawStops({ add, x, rem, top, floor, right }, { ahead_m, speed_kmh, length_m }, nextStop) {
  const stops = ahead_m.filter((metres, row) => speed_kmh[row] < STOPPED_KMH && metres > 20);
  [...new Set(stops)].forEach((metres, index) => {
    if (metres > length_m) return;
    add("path", { class: "platform", d: `M${x(metres)} ${top}V${floor + 2.6 * rem}` });
    if (index > 0 || nextStop === null) return;
    const letters = [...nextStop];
    const name = letters.length > 16 ? `${letters.slice(0, 15).join("")}…` : nextStop;
    const fits = right - x(metres) > (name.length * 1.3 + 1) * rem;
    const place = { x: x(metres) + (fits ? 0.8 * rem : 0), y: (fits ? floor : top) - 0.7 * rem };
    add("text", { ...place, class: fits ? "strong" : "strong end" }, name);
  });
}
