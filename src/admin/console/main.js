/** Chooses the view from the URL's fragment, and refreshes it. A view is `{ nodes, refresh, close? }`. */
import { overview } from "./overview.js";
import { get, hasToken, setToken } from "./rest.js";
import { inState, search, withContexts } from "./search.js";
import { subscriber } from "./subscriber.js";

const INTERVAL = 1000;
const VIEWS = new Map([
  ["subscriber", subscriber],
  ["search", search],
  ["state", inState],
  ["contexts", withContexts],
]);
const [main, fault, login, title, finder] = ["main", "#fault", "#login", "#node", "#search"].map((selector) =>
  document.querySelector(selector),
);
const logout = document.querySelector("#logout");
let leave = () => {};

function open() {
  leave();
  let view;
  let timer;
  let left = false;
  leave = () => {
    left = true;
    clearTimeout(timer);
    view?.close?.();
    main.replaceChildren();
  };
  async function refresh() {
    let failure;
    try {
      const status = await get("status");
      if (left) return;
      const worst = status.alarmSeverity ? ` (${status.alarmSeverity})` : "";
      title.textContent = `${status.role.toUpperCase()} ${status.number} · ${status.ready ? "ready" : "NOT READY"} · alarms: ${status.alarms}${worst}`;
      document.title = `gslink ${status.role.toUpperCase()} ${status.number}`;
      if (!view) {
        const [, name, argument = ""] = location.hash.split("/");
        view = (VIEWS.get(name) ?? overview)(decodeURIComponent(argument), status);
        main.replaceChildren(...view.nodes);
      }
      await view.refresh(status);
    } catch (error) {
      failure = error;
    }
    if (left) return;
    fault.textContent = failure?.message ?? "";
    login.hidden = failure?.status !== 401;
    logout.hidden = !login.hidden || !hasToken();
    if (login.hidden) timer = setTimeout(refresh, INTERVAL);
  }
  refresh();
}

login.addEventListener("submit", (event) => {
  event.preventDefault();
  setToken(login.elements.token.value.trim());
  login.reset();
  open();
});
logout.addEventListener("click", () => {
  leave();
  // After the view has deleted its trace, for which it needs the token.
  setTimeout(() => {
    setToken("");
    open();
  });
});
finder.addEventListener("submit", (event) => {
  event.preventDefault();
  location.hash = `#/search/${encodeURIComponent(finder.elements.identity.value.trim())}`;
});
addEventListener("hashchange", open);
addEventListener("pageshow", open);
addEventListener("pagehide", () => leave());
