// JSON as the editor shows it: laid out for reading, and searched by JSON pointer.

/** Indented, but with each entry of a list on one line, as a table's rows would be. */
export function layOut(value, indent = "") {
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  const inner = `${indent}  `;
  if (!Array.isArray(value)) {
    const fields = Object.entries(value).filter(([, part]) => part !== undefined).map(([key, part]) => `${inner}${JSON.stringify(key)}: ${layOut(part, inner)}`);
    return `{\n${fields.join(",\n")}\n${indent}}`;
  }
  if (typeof value[0] !== "object") return JSON.stringify(value);
  return `[\n${value.map((part) => inner + JSON.stringify(part)).join(",\n")}\n${indent}]`;
}

/** `[start, end]` of the first token of the value at `pointer`, or of the nearest value around it. */
export function locate(text, pointer) {
  const wanted = pointer.split("/").slice(1).map((part) => part.replaceAll("~1", "/").replaceAll("~0", "~"));
  // For each open list the current index; for each open object the current key, or null before one.
  const path = [];
  let [found, depth] = [[0, 0], -1];
  for (const { 0: token, index } of text.matchAll(/"(?:[^"\\]|\\.)*"|[{}[\],]|[^\s{}[\],:"]+/g)) {
    const last = path.length - 1;
    if (token === "}" || token === "]") path.pop();
    else if (token === ",") path[last] = typeof path[last] === "number" ? path[last] + 1 : null;
    else if (path[last] === null) path[last] = JSON.parse(token);
    else {
      if (path.length > depth && path.every((part, k) => String(part) === wanted[k])) {
        [found, depth] = [[index, index + token.length], path.length];
      }
      if (token === "{" || token === "[") path.push(token === "[" ? 0 : null);
    }
  }
  return found;
}
