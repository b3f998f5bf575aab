// The page that asks for a token.

import { get, keepToken } from "../data/api.js";
import { h } from "../ui/dom.js";
import { field, form, note, notice, panel, panels } from "../ui/widgets.js";

/** @param {Session} session */
export function mayView(session) {
  return session.role !== null && session.role !== "worker";
}

/**
 * @param {boolean} wasRefused Whether a token that was kept has stopped working.
 * @param {() => void} onSignedIn
 */
export function signInPage(wasRefused, onSignedIn) {
  const token = h("input", {
    type: "password",
    required: true,
    autocomplete: "current-password",
    pattern: "\\s*[!-~]+\\s*",
  });
  const lasting = h("input", { type: "checkbox" });
  const signIn = async () => {
    keepToken(token.value.trim(), lasting.checked);
    /** @type {Session} */
    const session = await get("session");
    if (mayView(session)) return onSignedIn();
    keepToken("");
    throw new Error(
      session.role ? "this is a worker's token, which cannot read studies" : "the token is unknown or has been revoked",
    );
  };
  document.title = "Sign in · gridrisk";
  queueMicrotask(() => token.focus());
  return h(
    "div",
    { class: "narrow small" },
    panels(
      panel(
        "Sign in",
        12,
        wasRefused && notice("warning", "You have been signed out: the token is no longer accepted."),
        note(
          "This coordinator needs a token. An administrator makes one with ",
          h("code", {}, "gridrisk token create"),
          ".",
        ),
        form(
          "Sign in",
          signIn,
          field("Token", token),
          h("label", { class: "check" }, lasting, "Stay signed in on this device"),
        ),
      ),
    ),
  );
}
