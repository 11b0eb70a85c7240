// The console's pages, in the order of the navigation. A key sees those whose permission it has.

import { can } from "./session.js";

export const PAGES = [
  { name: "usage", title: "Usage", section: "Metering", needs: "USAGE.VIEW" },
  { name: "events", title: "Events", section: "Metering", needs: "METER_DATA.VIEW" },
  { name: "send", title: "Send an event", section: "Metering", needs: "METER.VIEW" },
  { name: "meters", title: "Meters", section: "Catalogue", needs: "METER.VIEW" },
  { name: "values", title: "Values", section: "Catalogue", needs: "METER_VALUE.VIEW" },
  { name: "properties", title: "Properties", section: "Catalogue", needs: "METER_PROPERTY.VIEW" },
  { name: "calculations", title: "Calculations", section: "Catalogue", needs: "METER_VALUE_CALCULATION.VIEW" },
  { name: "keys", title: "Keys", section: "Platform", needs: "API_KEY.VIEW" },
  { name: "status", title: "Status", section: "Platform", needs: null },
];

export function allowedPages() {
  return PAGES.filter((page) => !page.needs || can(page.needs));
}

/** The function that draws a page. Each file costs a Lambda call, so a page's are fetched only when it is opened. */
export async function rendererOf(page) {
  return (await import(`./${page.name}-page.js`)).default;
}
