// An event as code to copy. Users' text is always quoted for its language, and the key is never written out.

export const INGEST_PATH = "/v1/events/ingest";

export const EXAMPLES = { JSON: json, curl, Python: python };

function json(event) {
  return JSON.stringify(event, null, 2);
}

function curl(event, { url, platform }) {
  const lines = [
    `curl ${shellWord(url + INGEST_PATH)}`,
    '--header "X-API-KEY: $METERLINE_API_KEY"',
    platform && `--header ${shellWord(`x-platform-id: ${platform}`)}`,
    "--header 'Content-Type: application/json'",
    `--data-raw ${shellWord(json(event))}`,
  ];
  return lines.filter(Boolean).join(" \\\n  ");
}

function shellWord(text) {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function python(event, { url, platform }) {
  const quantity = ({ number, amount }) =>
    amount ? `Amount(${literal(amount.quantity)}, ${literal(amount.currency)})` : literal(number);
  const values = event.meter_values.map((value) => [value.reference, quantity(value)]);
  const properties = event.meter_properties.map(({ reference, value }) => [reference, literal(value)]);
  const hasAmounts = event.meter_values.some((value) => value.amount);
  const lines = [
    event.timestamp && ["from datetime import datetime", ""],
    `from meterline_client import ${hasAmounts ? "Amount, " : ""}Api, Recorder`,
    "",
    `api = Api(${literal(url)}${platform ? `, platform=${literal(platform)}` : ""})`,
    'with Recorder(api, "meterline-outbox.db") as recorder:',
    "    recorder.record(",
    `        ${literal(event.meter_reference)},`,
    `        customer=${literal(event.customer_reference)},`,
    `        reference=${literal(event.reference)},`,
    event.timestamp && `        timestamp=datetime.fromisoformat(${literal(event.timestamp)}),`,
    dictionary("values", values),
    dictionary("properties", properties),
    "    )",
    "    print(recorder.flush())",
  ];
  return lines
    .flat()
    .filter((line) => line !== undefined)
    .join("\n");
}

function dictionary(name, entries) {
  if (!entries.length) return [];
  return [
    `        ${name}={`,
    ...entries.map(([key, value]) => `            ${literal(key)}: ${value},`),
    "        },",
  ];
}

/** Every escape that JSON writes in a string means the same in Python. */
function literal(text) {
  return JSON.stringify(text);
}
