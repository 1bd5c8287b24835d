// Asks the server, one thing at a time and in order, and keeps the plan that it last sent.

import { say, sentence } from "./dom.js";

/** What the server will not do, in its words. */
export class Refusal extends Error {}

/** @type {{plan: Plan | null, onPlan: (plan: Plan) => void, onAnswer: () => void}} */
export const server = { plan: null, onPlan: () => {}, onAnswer: () => {} };

/** @type {Promise<unknown>} */
let queue = Promise.resolve();
let waiting = 0;

/** @param {Diagnostic} diagnostic */
export function inWords({ message, help }) {
  return help ? `${sentence(message)} ${sentence(help)}` : sentence(message);
}

/** @param {object} question @param {AbortSignal} [signal] */
export async function ask(question, signal) {
  const headers = { "Content-Type": "application/json" };
  const response = await fetch("/ask", { method: "POST", headers, body: JSON.stringify(question), signal });
  if (!response.ok) throw new Refusal(await response.text());
  const { answer, refused } = await response.json();
  if (refused) throw new Refusal(inWords(refused));
  return answer;
}

/**
 * Does some work with the server once all earlier work is done, and says so if it fails.
 * @param {() => Promise<unknown>} work
 * @returns {Promise<boolean>} Whether it was done.
 */
export function inTurn(work) {
  document.body.ariaBusy = String(++waiting > 0);
  const done = queue.then(async () => {
    try {
      await work();
      return true;
    } catch (error) {
      const isLost = error instanceof TypeError && /fetch|load/i.test(error.message);
      if (!(error instanceof Refusal) && !isLost) reportError(error);
      say(error instanceof Refusal ? error.message : "That was not done: Tappet does not answer.", true);
      return false;
    } finally {
      document.body.ariaBusy = String(--waiting > 0);
    }
  });
  queue = done;
  return done;
}

/** @param {Plan} plan */
function take(plan) {
  server.plan = plan;
  say(plan.notes.map(sentence).join("\n"));
  server.onPlan(plan);
}

/** Fetches the plan, unless the page has come to this revision of it by then. @param {number} revision */
export function fetchPlan(revision) {
  return inTurn(async () => (server.plan?.revision ?? -1) < revision && take(await ask({ ask: "plan" })));
}

/** @param {"undo" | "redo" | "save" | "read_anew" | {edit: object}} change */
export function change(change) {
  return inTurn(async () => take(await ask({ ask: "change", revision: server.plan?.revision, change })));
}

/** @param {string} edit @param {object} fields */
export function edit(edit, fields = {}) {
  return change({ edit: { edit, ...fields } });
}

/** Asks for something that the panel or the run will show. @param {object} question */
export function command(question) {
  return inTurn(async () => {
    say("");
    await ask(question);
    await server.onAnswer();
  });
}
