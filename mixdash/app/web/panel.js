// The controls, and what follows them: the answer and the paper's tables.
//
// The server sends ahead a sweep: the frames for every tick of the slider in hand. While it holds, a drag
// is drawn here alone, and the server hears only where it comes to rest. Without one, each move asks.

import { Answer } from "./answer.js";
import { Controls } from "./controls.js";
import { make, once } from "./dom.js";
import { Head } from "./head.js";
import { Tables } from "./tables.js";

const PAUSE = 250; // milliseconds without a move that count as rest
const PATIENCE = 3000; // milliseconds after which an unanswered message is sent again
const LEAVING = 1000; // milliseconds in which a click on a link takes effect
const unique = () => `${Date.now()}-${Math.random()}`;

// Edits outlive their panel, so that one made just before a change of page is delivered from the next.
// `changes` are those that the server has not yet taken, and `moved` those of them made by sliders, which
// need no checking and so show at once.
let edits = {};

// A message sent after a click on a link, or on Back, would name the old page, and so undo the click.
let leftAt = -Infinity;
addEventListener("pointerdown", ({ target }) => (leftAt = target.closest("a[href]") ? performance.now() : -Infinity), true);
addEventListener("popstate", () => {
  leftAt = performance.now();
  edits = { digest: edits.digest, changes: {}, moved: {} };
});

// Whether a slider is under a finger or the mouse's button.
let held = false;
addEventListener("pointerdown", ({ target }) => (held = Boolean(target.closest(".mixdash-track, .mixdash-drawn"))), true);
for (const end of ["pointerup", "pointercancel", "blur"]) addEventListener(end, ({ type, target }) => (held &&= type === "blur" && target !== window), true);

class Panel {
  constructor(data) {
    leftAt = -Infinity;
    this.wishes = {};
    const wish = (wishes) => {
      Object.assign(this.wishes, wishes);
      this.send();
    };
    const actions = {
      change: (name, value) => {
        edits.changes[name] = value;
        delete edits.moved[name];
        this.ahead = null;
        this.send();
        this.paint();
      },
      slide: (...move) => this.slide(...move),
      set: (name, value) => {
        this.slide(name, value);
        if (this.unsent) this.send();
      },
      project: (on) => wish({ projector: { on, id: unique() } }),
      reach: (slider) => this.data.live?.sweep && slider !== (this.wishes.slider ?? this.data.live.sweep.slider) && wish({ slider }),
      release: () => {
        if (this.unsent || this.toldHeld) this.send();
        this.answer?.show(this.data.live, held);
        this.paint();
      },
      common: (on) => wish({ common: { on, id: unique() } }),
      view: (count) => wish({ count }),
      pair: (columns) => wish({ pair: { columns, id: unique() } }),
      pin: (asked) => wish({ pin: { ...asked, id: unique() } }),
      takeLogs: () => this.trigger("logs", true),
      changeData: () => this.trigger("leave", true),
    };
    this.controls = new Controls(data, actions);
    this.answer = data.live && new (data.live.charts ? Answer : Head)(actions);
    this.tables = data.tables && new Tables(data.tables, (size) => this.resize(size));
    const className = `mixdash-panel ${data.live?.charts ? "mixdash-home" : ""}`;
    this.box = make("div", { className }, ...(this.answer?.parts ?? []), this.tables?.root ?? "");
    this.root = make("div", {}, this.controls.root, make("div", { className: "mixdash-frame" }, this.box));
  }

  get values() {
    return { ...this.data.values, ...edits.moved };
  }

  get waiting() {
    return Object.keys(edits.changes).length > 0;
  }

  // The sweep's frame at a tick, unless some other setting has changed since the sweep was made.
  frameAt(name, slider, tick) {
    const offered = this.data.live?.sweep;
    const holds = offered?.slider === slider && offered.basis === this.sweep?.basis && this.lastSlid === slider;
    return holds && Object.keys(edits.changes).every((other) => other === name) && this.sweep.frames[tick];
  }

  resize(size) {
    const pending = this.unsent || edits.sent ? this.wishes.size?.sizes : {};
    this.wishes.size = { sizes: { ...pending, ...size }, id: unique() };
    this.unsent = true;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.send(), PAUSE);
    this.paint();
  }

  // The prior on k is one setting with several sliders.
  slide(name, value, tick, slider = name) {
    if (!this.waiting) this.answer?.reveal();
    if (!(name in edits.changes)) this.lastSlid = slider;
    else if (this.lastSlid !== slider) this.lastSlid = null;
    edits.changes[name] = edits.moved[name] = value;
    this.wishes.slider = slider;
    this.unsent = true;
    this.controls.showSliders(this.values, this.data);
    this.ahead = this.frameAt(name, slider, tick);
    this.paint();
    clearTimeout(this.timer);
    if (this.answer && !this.ahead && !edits.sent) this.send();
    else this.timer = setTimeout(() => this.send(), PAUSE);
  }

  paint() {
    const behind = this.waiting && !this.ahead;
    this.box.classList.toggle("mixdash-behind", behind);
    this.box.classList.toggle("mixdash-moved", this.waiting || Boolean(this.tables && (this.unsent || edits.sent)));
    this.box.setAttribute("aria-busy", Boolean(this.waiting || this.unsent || edits.sent || this.data.live?.busy));
    this.tables?.paint(this.values);
    this.controls.root.classList.toggle("mixdash-outdated", this.waiting);
    if (this.ahead) {
      const status = this.ahead.reliable ? "Estimated from nearby priors." : "Few draws support this prior; let go to sample it.";
      this.answer.paint({ frame: this.ahead, status, moved: true });
    } else this.answer?.paint(behind ? { ...this.data.live, status: "Catching up with the controls…", progress: null, moved: true } : this.data.live);
  }

  send() {
    clearTimeout(this.timer);
    if (!this.root.isConnected) return;
    if (performance.now() < leftAt + LEAVING) {
      this.timer = setTimeout(() => this.send(), PAUSE);
      return;
    }
    this.unsent = false;
    this.toldHeld = held;
    edits.sent = { id: unique(), changes: { ...edits.changes } };
    this.box.setAttribute("aria-busy", true);
    this.tell("message", { id: edits.sent.id, digest: edits.digest, changes: edits.sent.changes, held, ...this.wishes });
    this.timer = setTimeout(() => edits.sent && this.send(), PATIENCE);
  }

  strikeOffTaken() {
    if (!edits.sent || edits.sent.id !== this.data.taken) return;
    for (const [name, value] of Object.entries(edits.sent.changes)) {
      if (edits.changes[name] === value) for (const pending of [edits.changes, edits.moved]) delete pending[name];
    }
    edits.sent = null;
  }

  // The frames come once. If that message never got here, ask for them again.
  takeSweep(sweep) {
    if (sweep.id === this.sweep?.id) return;
    if (sweep.frames) this.sweep = { ...sweep, frames: JSON.parse(sweep.frames) };
    else if (sweep.ready && !edits.sent) {
      this.wishes.resend = unique();
      this.send();
    }
  }

  show(data, tell, trigger) {
    Object.assign(this, { data, tell, trigger });
    if (edits.digest !== data.digest) edits = { digest: data.digest, changes: {}, moved: {} };
    this.strikeOffTaken();
    if (!this.waiting) this.ahead = null;
    if (!this.waiting || !this.shown) this.controls.show(this.values, data);
    if (data.live?.sweep) this.takeSweep(data.live.sweep);
    this.answer?.show(data.live, held);
    this.controls.colour(data.live?.tracks, data.digest);
    this.tables?.show(data.tables, this.unsent || edits.sent);
    const inherited = !this.shown && (this.waiting || edits.sent);
    this.shown = true;
    if (inherited || (this.answer && this.unsent && !this.ahead && !edits.sent)) this.send();
    this.paint();
  }
}

export default function ({ data, parentElement, setStateValue, setTriggerValue }) {
  const shape = (sent) => String([!sent.live, !sent.live?.charts, sent.family, sent.more]);
  if (parentElement.mixdash && shape(parentElement.mixdash.data) !== shape(data)) parentElement.mixdash.root.remove();
  once(parentElement, () => new Panel(data)).show(data, setStateValue, setTriggerValue);
}
