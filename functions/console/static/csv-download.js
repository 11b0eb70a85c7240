import { read } from "./api.js";
import { actionButton } from "./buttons.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";

/** Saves every page of a list as one file. The service writes the CSV, and puts the header on the first page alone. */
export function csvButton(path, parameters, fileName) {
  return actionButton([icon("download"), "Download CSV"], async () => {
    const query = new URLSearchParams(parameters());
    query.set("format", "csv");
    const parts = [];
    let cursor;
    do {
      const reply = await read(path, query);
      parts.push(await reply.blob());
      cursor = reply.headers.get("x-next-cursor");
      query.set("cursor", cursor);
    } while (cursor);

    const href = URL.createObjectURL(new Blob(parts, { type: "text/csv" }));
    h("a", { href, download: fileName }).click();
    URL.revokeObjectURL(href);
  });
}
