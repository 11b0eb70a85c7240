// The console's pages, in the order of the navigation. A key sees those whose permission it has.

import { calculationsPage } from "./calculations-page.js";
import { eventPage } from "./event-page.js";
import { eventsPage } from "./events-page.js";
import { keysPage } from "./keys-page.js";
import { metersPage } from "./meters-page.js";
import { propertiesPage } from "./properties-page.js";
import { sendPage } from "./send-page.js";
import { can } from "./session.js";
import { statusPage } from "./status-page.js";
import { usagePage } from "./usage-page.js";
import { valuesPage } from "./values-page.js";

const eventOrList = (address) => (address.id || address.parameters.has("reference") ? eventPage : eventsPage)(address);

export const PAGES = [
  { name: "usage", title: "Usage", section: "Metering", needs: "USAGE.VIEW", render: usagePage },
  { name: "events", title: "Events", section: "Metering", needs: "METER_DATA.VIEW", render: eventOrList },
  { name: "send", title: "Send an event", section: "Metering", needs: "METER.VIEW", render: sendPage },
  { name: "meters", title: "Meters", section: "Catalogue", needs: "METER.VIEW", render: metersPage },
  { name: "values", title: "Values", section: "Catalogue", needs: "METER_VALUE.VIEW", render: valuesPage },
  {
    name: "properties",
    title: "Properties",
    section: "Catalogue",
    needs: "METER_PROPERTY.VIEW",
    render: propertiesPage,
  },
  {
    name: "calculations",
    title: "Calculations",
    section: "Catalogue",
    needs: "METER_VALUE_CALCULATION.VIEW",
    render: calculationsPage,
  },
  { name: "keys", title: "Keys", section: "Platform", needs: "API_KEY.VIEW", render: keysPage },
  { name: "status", title: "Status", section: "Platform", needs: null, render: statusPage },
];

export function allowedPages() {
  return PAGES.filter((page) => !page.needs || can(page.needs));
}
