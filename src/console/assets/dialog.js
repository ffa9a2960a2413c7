// Asking before an action, and reporting after it.

import { h, patch } from "./dom.js";
import { admin, operator } from "./session.js";

const dialog = document.getElementById("dialog");
const MOST_LINES = 200;
const MOST_NOTICES = 2;
const BOOK_EVENTS = ["shown", "reduced", "implied", "indicative"];
const TYPING_MILLIS = 200;

export function show(title, onsubmit, ...content) {
  dialog.replaceChildren(h("form", { onsubmit }, h("h2", title), content));
  if (!dialog.open) dialog.showModal();
}

export const closeButton = (text) => h("button", { type: "button", onclick: () => dialog.close() }, text);

function describe(events) {
  const [lines, more] = [events.slice(0, MOST_LINES).map((event) => event.text), events.length - MOST_LINES];
  return lines.concat(more > 0 ? `and ${more} more` : []).join("\n");
}

/** Says that an action is done, and counts what it caused beyond the feed's book-keeping. */
function notify(title, events) {
  const kinds = Map.groupBy(events.filter(({ event }) => !BOOK_EVENTS.includes(event)), ({ event }) => event);
  const caused = [...kinds].map(([kind, [first, ...rest]]) => (rest.length ? `${rest.length + 1} × ${kind}` : first.text));
  const notice = h("p", h("span.strong", `Done: ${title}`), caused.map((text) => h("code.dim.clipped", text)));
  const notices = document.getElementById("notices");
  notices.replaceChildren(...[...notices.children, notice].slice(-MOST_NOTICES));
  setTimeout(() => notice.remove(), 5000);
}

function field({ name, label, choices, value, hint, optional }) {
  const input = choices
    ? h("select", { name }, choices.map(([value, text]) => h("option", { value }, text)))
    : h("input", { name, value, placeholder: hint, required: !optional, autocomplete: "off", pattern: "\\s*[^\\s#]*\\s*" });
  return h("label", label, input);
}

/**
 * Shows what an action will do, and does it once confirmed.
 * `line(values)` is its script line. A `preview` has a `line` that changes nothing, and can `show` its events.
 */
function confirm({ title, effect, verb, danger, fields = [], line, preview }) {
  const [command, outcome, problem] = [h("code"), h("div"), h("p.bad", { role: "alert" })];
  const button = h("button.primary", { class: danger && "danger" }, verb);
  const values = () => Object.fromEntries([...new FormData(button.form)].map(([key, text]) => [key, text.trim()]));
  const run = async (text) => {
    const events = await admin(text);
    const refusals = events.filter(({ event }) => event === "rejected");
    if (refusals.length) throw new Error(`Refused: ${refusals[0].detail ?? refusals[0].reason}.`);
    return events;
  };

  let edits = 0;
  async function refresh() {
    const edit = ++edits;
    command.textContent = line(values());
    problem.textContent = "";
    if (!preview) return;
    button.disabled = true;
    if (!button.form.checkValidity()) return patch(outcome, []);
    await new Promise((resolve) => setTimeout(resolve, TYPING_MILLIS));
    if (edit !== edits) return;
    const answer = await run(preview.line(values())).catch((error) => error);
    if (edit !== edits) return;
    button.disabled = answer instanceof Error;
    if (button.disabled) problem.textContent = answer.message;
    patch(outcome, [!button.disabled && preview.show(answer)]);
  }

  async function submit(event) {
    event.preventDefault();
    button.disabled = true;
    try {
      notify(title, await run(line(values())));
      dialog.close();
      dispatchEvent(new Event("acted"));
    } catch (error) {
      problem.textContent = error.message;
      button.disabled = false;
    }
  }

  const inputs = fields.length > 0 && h("div.fields", { oninput: refresh }, fields.map(field));
  show(title, submit, h("p", effect), inputs, outcome, problem, h("footer", command, closeButton("Cancel"), button));
  refresh();
}

/** A button for an action, which a read-only operator sees but cannot press. */
export function actionButton(text, action) {
  const onclick = (event) => {
    event.stopPropagation();
    confirm(action);
  };
  const title = !operator.mayAct && "Your token is read-only";
  return h("button", { class: action.danger && "danger", disabled: !operator.mayAct, title, onclick, "data-key": action.title }, text);
}

/** A prompt for any Market Services line. */
export function commandLine() {
  const input = h("input", { placeholder: "book FCE-MAR27", autocomplete: "off", spellcheck: "false", required: true });
  const output = h("div");
  async function submit(event) {
    event.preventDefault();
    const answer = await admin(input.value).catch((error) => error);
    const failed = answer instanceof Error;
    patch(output, [h("pre", { class: failed && "bad" }, failed ? answer.message : describe(answer) || "Done.")]);
    input.select();
  }
  const label = h("label", "A Market Services line of the script language. It runs at once.", input);
  show("Command", submit, label, output, h("footer", h("code"), closeButton("Close"), h("button.primary", "Run")));
}
