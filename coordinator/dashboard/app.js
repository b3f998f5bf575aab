// The dashboard's frame: who is signed in, whether the coordinator answers, and which page shows.

import { connection, keepToken, keptToken, poll } from "./data/api.js";
import { launchPage } from "./pages/launch.js";
import { mayView, signInPage } from "./pages/sign-in.js";
import { studiesPage } from "./pages/studies.js";
import { StudyPageView } from "./pages/study.js";
import { byId, h, patch } from "./ui/dom.js";
import { sentence } from "./ui/format.js";
import { followTheme } from "./ui/theme.js";
import { button, empty, failure, notice } from "./ui/widgets.js";

const main = byId("main");
/** @type {Session | undefined} */
let session;
/** @type {StudyPageView | undefined} */
let study;
/** Ends the present page's polling. */
let page = new AbortController();

/** `#/studies/ID/TAB?point=3` as its parts. */
function address() {
  const [path, query] = location.hash.slice(2).split("?");
  try {
    return { parts: path.split("/").map(decodeURIComponent), query: new URLSearchParams(query) };
  } catch {
    return { parts: [path], query: new URLSearchParams() };
  }
}

function route() {
  if (!session) return;
  const {
    parts: [section, reference, tab = ""],
    query,
  } = address();
  if (study && section === "studies" && reference === study.reference) return study.open(tab, query);
  page.abort();
  [page, study] = [new AbortController(), undefined];
  document.querySelector("dialog")?.close();
  const mayOperate = session.role === "operator" || session.role === "admin";
  const isSignedIn = mayView(session);
  patch(
    byId("pages"),
    isSignedIn && h("a", { href: "#/", "aria-current": section !== "new" && "page" }, "Studies"),
    mayOperate && h("a", { href: "#/new", "aria-current": section === "new" && "page" }, "New study"),
  );
  patch(
    byId("account"),
    ...(isSignedIn && session.tokens_required
      ? [h("span", { class: "note" }, session.role), button("Sign out", signOut)]
      : []),
  );
  if (!isSignedIn) {
    main.replaceChildren(signInPage(keptToken() !== "", checkSession));
  } else if (section === "studies" && reference) {
    study = new StudyPageView(reference, mayOperate, page.signal);
    study.open(tab, query);
    main.replaceChildren(study.element);
  } else if (section === "new") {
    main.replaceChildren(mayOperate ? launchPage() : empty("Launching a study takes an operator's token."));
  } else {
    main.replaceChildren(
      ["", "studies"].includes(section) ? studiesPage(mayOperate, page.signal) : empty("There is no such page."),
    );
  }
  scrollTo(0, 0);
}

function signOut() {
  page.abort();
  keepToken("");
  checkSession();
}

function showConnection() {
  const { problem, lastHeard } = connection;
  const since = session ? ` What you see is from ${lastHeard.toLocaleTimeString("en-GB")}.` : "";
  patch(byId("connection"), problem && notice("error", `Disconnected. ${sentence(problem)}${since} Trying again…`));
  document.body.classList.toggle("stale", problem !== "");
}

followTheme(/** @type {HTMLSelectElement} */ (byId("theme")));
const checkSession = poll(() => "session", new AbortController().signal, {
  onChange(/** @type {Session} */ answer) {
    if (JSON.stringify(answer) === JSON.stringify(session)) return;
    [session, study] = [answer, undefined];
    route();
  },
  onRefusal: (error) => main.replaceChildren(failure(error)),
  interval_ms: () => (connection.problem ? 1000 : 5000),
});
connection.addEventListener("change", showConnection);
connection.addEventListener("signed-out", checkSession);
addEventListener("hashchange", route);
