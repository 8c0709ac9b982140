// What the page and the program say to each other. The records in ../Messages describe each field.

/**
 * @typedef {"until" | "replicates" | "seed" | "engine" | "infected"} RunOption
 *
 * @typedef {{ kind: "open", builtIn: string | null }
 *   | { kind: "upload", name: string, text: string }
 *   | { kind: "edit", text: string }
 *   | { kind: "set", name: string, value: number | null }
 *   | { kind: "reset" }
 *   | { kind: "option", option: RunOption, value: string }
 *   | { kind: "show", width?: number, quantity?: string, parameter?: string }
 *   | { kind: "pin", keep: boolean }
 *   | { kind: "download", what: string, format: string }} PageRequest
 *
 * @typedef {{ name: string, title: string }} Choice
 * @typedef {{ low: number, high: number, isLog: boolean, isWhole: boolean }} SliderRange
 * @typedef {{ name: string, meaning: string, unit: string, value: number, isSet: boolean, range: SliderRange }} Control
 * @typedef {{ title: string, isOpen: boolean, note: string | null, controls: Control[] }} ControlGroup
 * @typedef {{ label: string, text: string, value: number | null, detail: string, pinned: string | null }} Reading
 * @typedef {{ svg: string | null, caption: string, isPending: boolean }} Panel
 * @typedef {{ message: string, line: number | null, column: number | null }} Problem
 *
 * @typedef {{ kind: "welcome", builtIns: Choice[], file: string | null, requestBytes: number }} Welcome
 * @typedef {{ kind: "opened", origin: "builtIn" | "file" | "upload", name: string, text: string,
 *   isReload: boolean }} Opened
 * @typedef {{ kind: "controls", id: number, title: string, description: string | null, timeUnits: string,
 *   groups: ControlGroup[], options: Partial<Record<RunOption, string>>, diagramParameters: string[] }} ControlPanel
 * @typedef {{ kind: "picture", id: number, runs: number, readings: Reading[], paths: Panel, extinction: Panel,
 *   bifurcation: Panel, quantities: Choice[], quantity: string, command: string, needsDownload: boolean,
 *   pinned: string | null }} Picture
 * @typedef {{ kind: "commentary", answer: string, warnings: string[] }} Commentary
 * @typedef {{ kind: "status", id: number, isSettled: boolean, progress: string, share: number,
 *   offersLeaping: boolean, problem: Problem | null }} Status
 *
 * @typedef {Welcome | Opened | ControlPanel | Picture | Commentary | Status
 *   | { kind: "changedOnDisk" }
 *   | { kind: "download", name: string, content: string, warning: string | null }} Reply
 */

const socket = new WebSocket(new URL("socket", location.href.replace(/^http/, "ws")));
let lastId = 0;

/**
 * Gives the request's number, which the replies that take account of it will have.
 * @param {PageRequest} request
 */
export function send(request) {
  lastId += 1;
  if (socket.readyState === WebSocket.OPEN) {
    document.body.setAttribute("data-state", "working");
    socket.send(JSON.stringify({ ...request, id: lastId }));
  }
  return lastId;
}

/** @param {{ id: number }} reply */
export function isCurrent(reply) {
  return reply.id === lastId;
}

/**
 * @param {(reply: Reply) => void} onReply
 * @param {(reason: string) => void} onClose
 */
export function listen(onReply, onClose) {
  socket.addEventListener("message", (event) => onReply(JSON.parse(event.data)));
  socket.addEventListener("close", (event) => onClose(event.reason));
}
