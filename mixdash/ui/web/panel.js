// The controls, and on the home page the answer beside them.
//
// The server sends ahead a sweep: the frames for every tick of the slider in hand. While it holds, a drag
// is drawn here alone, and the server hears only where it comes to rest. Without one, each move asks.

import { Answer } from "./answer.js";
import { Controls } from "./controls.js";
import { make, once } from "./dom.js";

const PAUSE = 250; // milliseconds without a move that count as rest
const PATIENCE = 3000; // milliseconds after which an unanswered message no longer holds back the next
const unique = () => `${Date.now()}-${Math.random()}`;

class Panel {
  constructor(data) {
    this.changes = {}; // that the server has not yet taken
    this.moved = {}; // those of them made by sliders, which need no checking and so show at once
    this.wishes = {};
    const wish = (wishes) => this.send(Object.assign(this.wishes, wishes));
    const actions = {
      change: (name, value) => {
        this.changes[name] = value;
        delete this.moved[name];
        this.send();
      },
      slide: (name, value, tick) => this.slide(name, value, tick),
      reach: (slider) => this.answer && slider !== this.wishes.slider && wish({ slider }),
      release: () => this.unsent && this.send(),
      view: (nonempty) => wish({ nonempty }),
      pin: (on) => wish({ pin: { on, id: unique() } }),
    };
    this.controls = new Controls(data, actions);
    this.answer = data.live && new Answer(actions);
    const className = `mixdash-panel ${this.answer ? "mixdash-home" : ""}`;
    this.root = make("div", { className: "mixdash-frame" }, make("div", { className }, this.controls.root, ...(this.answer?.parts ?? [])));
  }

  get values() {
    return { ...this.data.values, ...this.moved };
  }

  // The sweep's frame at a tick, unless some other setting has changed since the sweep was made.
  frameAt(name, tick) {
    const offered = this.data.live?.sweep;
    const holds = offered?.slider === name && offered.basis === this.sweep?.basis;
    return holds && Object.keys(this.changes).every((other) => other === name) && this.sweep.frames[tick];
  }

  slide(name, value, tick) {
    this.changes[name] = this.moved[name] = value;
    this.wishes.slider = name;
    this.unsent = true;
    this.controls.showSliders(this.values, this.data);
    this.ahead = this.frameAt(name, tick);
    if (this.ahead) this.paintAhead();
    clearTimeout(this.timer);
    if (this.answer && !this.ahead && !this.awaiting()) this.send();
    else this.timer = setTimeout(() => this.send(), PAUSE);
  }

  paintAhead() {
    const status = this.ahead.reliable ? "Reweighted from nearby priors." : "Few draws support this prior; let go to sample it.";
    this.answer.paint(this.ahead, this.values, status, null);
  }

  awaiting() {
    return this.sent && this.sent.id !== this.data.taken && performance.now() < this.sent.at + PATIENCE;
  }

  send() {
    clearTimeout(this.timer);
    this.unsent = false;
    this.sent = { id: unique(), at: performance.now(), changes: { ...this.changes } };
    this.tell("message", { id: this.sent.id, changes: this.sent.changes, sweep: this.sweep?.id, ...this.wishes });
  }

  show(data, tell) {
    Object.assign(this, { data, tell });
    if (this.sent?.id === data.taken) {
      for (const [name, value] of Object.entries(this.sent.changes)) {
        if (this.changes[name] === value) for (const pending of [this.changes, this.moved]) delete pending[name];
      }
      this.sent = null;
    }
    const waiting = Object.keys(this.changes).length > 0;
    if (!waiting) this.controls.show(this.values, data);
    if (!this.answer) return;

    const { sweep, frame, status, progress } = data.live;
    if (sweep?.frames && sweep.id !== this.sweep?.id) this.sweep = { ...sweep, frames: JSON.parse(sweep.frames) };
    this.answer.show(data.live);
    if (!waiting) this.ahead = null;
    if (this.ahead) this.paintAhead();
    else this.answer.paint(frame, data.values, status, progress);
    if (this.unsent && !this.ahead && !this.awaiting()) this.send();
  }
}

export default function ({ data, parentElement, setStateValue }) {
  if (parentElement.mixdash && Boolean(parentElement.mixdash.answer) !== Boolean(data.live)) parentElement.mixdash.root.remove();
  once(parentElement, () => new Panel(data)).show(data, setStateValue);
}
