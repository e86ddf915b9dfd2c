// What survives a reload of this tab. Storage may be blocked or full, and the page works without it.

export function recall(name) {
  try {
    return sessionStorage.getItem(name) ?? "";
  } catch {
    return "";
  }
}

export function remember(name, text) {
  try {
    sessionStorage.removeItem(name);
    sessionStorage.setItem(name, text);
  } catch {
    // The value still holds until the next reload.
  }
}
