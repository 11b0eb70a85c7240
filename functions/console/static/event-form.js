// The fields of one meter's event, filled in so that the event is valid as it stands.

import { nameOf, propertiesOf, takesEvents, valuesOf } from "./catalogue.js";
import { h } from "./dom.js";
import { field, group, input, select } from "./fields.js";
import { timestampOfWall } from "./time.js";

/** Gives the fields as `content`, and what they say as `event()`. */
export function eventForm(meter) {
  const customer = input("example-customer", { required: true });
  const reference = input(crypto.randomUUID(), { required: true });
  const timestamp = input("", { type: "datetime-local", step: 1 });
  const values = valuesOf(meter).filter(takesEvents).map(valueField);
  const properties = propertiesOf(meter).filter(takesEvents).map(propertyField);
  const section = (title, own) =>
    own.length > 0 &&
    group(
      title,
      h(
        "div.fields.pairs",
        own.map(({ content }) => content),
      ),
    );
  const entries = (own) => own.map(({ entry }) => entry()).filter(Boolean);
  return {
    content: [
      h("div.fields", field("Customer", customer), field("Timestamp (UTC)", timestamp, "Now, if left empty.")),
      field("Reference", reference, "Only the first event with a reference counts, so sending it again is safe."),
      section("Values", values),
      section("Properties", properties),
    ],
    event: () => ({
      reference: reference.value,
      meter_reference: meter.reference,
      customer_reference: customer.value,
      timestamp: (timestamp.validity.valid && timestampOfWall(timestamp.value, "UTC")) || undefined,
      meter_values: entries(values),
      meter_properties: entries(properties),
    }),
    renewReference: () => (reference.value = crypto.randomUUID()),
  };
}

function valueField(value) {
  const { reference, required, type } = value;
  // Not a number field, which would pass the quantity through a float.
  const quantity = input("1", { inputmode: "decimal", required });
  if (type === "NUMBER") {
    return {
      content: field(labelOf(value), quantity),
      entry: () => quantity.value && { reference, number: quantity.value },
    };
  }
  const currency = input("USD", { maxlength: 3 });
  return {
    content: h("div.amount", field(labelOf(value), quantity), field("Currency", currency)),
    entry: () => quantity.value && { reference, amount: { quantity: quantity.value, currency: currency.value } },
  };
}

function propertyField(property) {
  const { reference, required, type, enum_values } = property;
  const control =
    type === "ENUM"
      ? select([...enum_values.map((value) => [value, value]), ...(required ? [] : [["", "Leave out"]])])
      : input(type === "NUMBER" ? "1" : "example", { required });
  return {
    content: field(labelOf(property), control),
    entry: () => control.value && { reference, value: control.value },
  };
}

function labelOf(resource) {
  return resource.required ? `${nameOf(resource)} (required)` : nameOf(resource);
}
