// Asks the server what to show, and takes it down unless the server keeps confirming it.
// Text from messages only ever goes into textContent.

import { drawStrip } from "./strip.js";

const ASK_EVERY_MS = 200;
const LINK_PATIENCE_MS = 1500;
const VEIL_DELAY_MS = 500;
const FUSE_S = 30;
const SOON_S = 5;
const ON_TIME_S = 0.5;

const TARGET_LABELS = {
  accelerate: "Up to",
  cruise: "Hold",
  coast: "Drift to",
  brake: "Down to",
  wait: "Stay at",
};
const NEXT_WORDS = { wait: "stop", none: "no advice" };
const LINK_LOST = { title: "Display link lost", detail: "The display's server does not answer" };
const EXPIRED = { title: "Advice expired", detail: "Nothing newer has come" };
const RESUMING = { title: "Reconnecting", detail: "The display was asleep" };

const element = (id) => document.getElementById(id);
let expiry, veil;

function write(id, text) {
  if (element(id).textContent !== text) element(id).textContent = text;
}

function minutesAndSeconds(seconds) {
  const whole = Math.round(Math.abs(seconds));
  const twoDigits = (number) => String(number).padStart(2, "0");
  return `${twoDigits(Math.floor(whole / 60))}:${twoDigits(whole % 60)}`;
}

function countdown(seconds) {
  const whole = Math.ceil(seconds);
  if (whole <= 0) return "now";
  return whole < 60 ? `${whole} s` : minutesAndSeconds(whole);
}

function distance(metres) {
  return metres < 995 ? `${Math.round(metres / 10) * 10} m` : `${(metres / 1000).toFixed(1)} km`;
}

function showJourney({ next_stop = null, delay_s = null }) {
  const word = Math.abs(delay_s) < ON_TIME_S ? "on time" : delay_s > 0 ? "late" : "early";
  write("stop", next_stop ?? "–");
  write("delay", delay_s === null ? "–" : minutesAndSeconds(delay_s));
  write("delay-word", delay_s === null ? "" : word);
  element("running").classList.toggle("late", word === "late");
}

function showTarget({ mode, target_speed_kmh, speed_limit_kmh, next_in_s }) {
  // Rounding must not lift the target above the limit.
  const limit = speed_limit_kmh === null ? null : Math.floor(speed_limit_kmh + 1e-6);
  const speed = Math.min(Math.round(target_speed_kmh), limit ?? Infinity);
  let shown = [TARGET_LABELS[mode], target_speed_kmh === null ? "–" : String(speed), "km/h"];
  if (mode === "wait" && next_in_s !== null) {
    shown = ["Depart in", minutesAndSeconds(Math.ceil(next_in_s)), "min:s"];
  }
  ["target-label", "target", "target-unit"].forEach((id, index) => write(id, shown[index]));
  element("target").classList.toggle("long", shown[1].length > 3);
  write("limit", String(limit ?? "–"));
}

function showNext({ next_mode, next_in_s, next_in_m }) {
  const mode = next_mode ?? "none";
  const timed = next_mode !== null && next_in_s !== null;
  element("next").dataset.mode = mode;
  element("next").classList.toggle("soon", timed && next_in_s <= SOON_S);
  element("next-shape").setAttribute("href", next_mode ? `#shape-${mode}` : "");
  write("next-action", NEXT_WORDS[next_mode] ?? next_mode ?? "");
  write("next-time", timed ? countdown(next_in_s) : "");
  write("next-distance", next_mode !== null && next_in_m >= 5 ? distance(next_in_m) : "");
  const left = timed ? Math.min(Math.max(next_in_s / FUSE_S, 0), 1) : 0;
  element("fuse-left").style.transform = `scaleX(${left})`;
}

function showHints({ mode, effort_pct = null, neutral_section_in_m: neutral = null }) {
  const isPart = mode === "accelerate" && effort_pct !== null && effort_pct < 100;
  write("effort", isPart ? `${Math.round(effort_pct)} % power` : "");
  const where = neutral >= 5 ? ` in ${distance(neutral)}` : "";
  write("neutral", neutral === null ? "" : `Neutral section${where}`);
}

// A place and a forecast, never an aspect: the driver takes that from the signal.
function showAuthority({ authority_in_m: metres = null, authority_clears_in_s: seconds = null }) {
  const forecast = seconds === null ? "" : ` · forecast ${countdown(seconds)}`;
  write("authority", metres === null ? "" : `Stop point ${distance(metres)}${forecast}`);
}

function showAdvice({ advice, strip }) {
  element("notice").hidden = true;
  element("advice").hidden = false;
  element("now").dataset.mode = advice.mode;
  element("now-shape").setAttribute("href", `#shape-${advice.mode}`);
  write("action", advice.mode);
  write("reason", advice.reason);
  showTarget(advice);
  showNext(advice);
  showHints(advice);
  showAuthority(advice);
  drawStrip(element("strip"), strip, advice.next_stop, advice.authority_in_m ?? null);
}

function showNotice({ title, detail }) {
  element("advice").hidden = true;
  element("notice").hidden = false;
  for (const id of ["action", "reason", "target", "next-action", "next-time", "next-distance"]) {
    write(id, "");
  }
  showHints({});
  showAuthority({});
  write("notice-title", title);
  write("notice-detail", detail);
}

function withdraw(notice) {
  clearTimeout(expiry);
  veil?.cancel();
  showNotice(notice);
  showJourney({});
}

function withdrawAfter(milliseconds, notice) {
  clearTimeout(expiry);
  expiry = setTimeout(withdraw, milliseconds, notice);
  // The browser's compositor runs this, so the advice is covered even if this script hangs.
  veil?.cancel();
  const timing = { delay: milliseconds + VEIL_DELAY_MS, duration: 100, fill: "both" };
  veil = element("veil").animate({ opacity: [0, 1] }, timing);
}

function show(view, ageMs) {
  write("train", `Train ${view.train_id}`);
  element("pulse").classList.toggle("off", Date.now() % 2000 < 1000);
  if (view.notice) return withdraw(view.notice);
  const lastsMs = view.lasts_s * 1000;
  const [leftMs, then] = lastsMs < LINK_PATIENCE_MS ? [lastsMs, EXPIRED] : [LINK_PATIENCE_MS, LINK_LOST];
  if (leftMs <= ageMs) return withdraw(then);
  if (view.advice.mode === "none") showNotice({ title: "", detail: view.advice.reason });
  else showAdvice(view);
  showJourney(view.advice);
  withdrawAfter(leftMs - ageMs, then);
}

async function ask() {
  // An answer is as old as its question. Either clock may stop or jump, so take the older.
  const [asked, askedByWall] = [performance.now(), Date.now()];
  try {
    const response = await fetch("view", { signal: AbortSignal.timeout(LINK_PATIENCE_MS) });
    const view = await response.json();
    show(view, Math.max(performance.now() - asked, Date.now() - askedByWall));
  } catch {
    withdraw(LINK_LOST);
  }
  setTimeout(ask, ASK_EVERY_MS - (performance.now() - asked));
}

function keepAwake() {
  navigator.wakeLock?.request("screen").catch(() => {});
}

document.addEventListener("visibilitychange", () => {
  withdraw(RESUMING);
  keepAwake();
});
keepAwake();
ask();
