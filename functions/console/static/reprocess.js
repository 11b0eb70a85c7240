import { addressOf, go } from "./address.js";
import { postToEnd } from "./api.js";
import { actionButton } from "./buttons.js";
import { icon } from "./icons.js";
import { counted, formatQuantity } from "./quantity.js";
import { can } from "./session.js";
import { toast } from "./states.js";

export function reprocessButton() {
  return can("METER_DATA.INGEST") && actionButton([icon("again"), "Reprocess all unmatched"], reprocess);
}

async function reprocess() {
  const totals = await postToEnd("/v1/reprocess", { type: "NOT_MATCHED" }, ["reprocessed", "still_not_matched"]);
  toast(
    `Reprocessed ${counted(totals.reprocessed, "event")}; ${formatQuantity(totals.still_not_matched)} still unmatched.`,
  );
  go(addressOf("events", { show: "unmatched" }));
}
