// The page that the four kinds of resource share: a list, with ways to create, edit and archive.

import { refresh } from "./address.js";
import { patch, post } from "./api.js";
import { listOf, nameOf } from "./catalogue.js";
import { openDialog } from "./dialog.js";
import { fill, h } from "./dom.js";
import { field, input, select } from "./fields.js";
import { icon } from "./icons.js";
import { badge, heading } from "./layout.js";
import { can } from "./session.js";
import { empty, loading, toast } from "./states.js";
import { table } from "./table.js";

const STATUSES = {
  DRAFT: { label: "Draft", tone: "neutral" },
  ACTIVE: { label: "Active", tone: "good" },
  DEPRECATED: { label: "Deprecated", tone: "warning" },
  ARCHIVED: { label: "Archived", tone: "neutral" },
};

/**
 * `related` are the other kinds that the page needs; their lists are handed to `columns(...lists)` and to
 * `form(resource, ...lists)`. That gives the kind's own fields as `{content, body()}`; `resource` is null for a new one.
 */
export function resourcePage({ kind, title, summary, related = [], columns, form, link = () => null }) {
  const create = h("div.actions");
  return [
    heading(title, summary, create),
    loading(async () => {
      const [resources, ...lists] = await Promise.all([kind, ...related].map(listOf));
      const edit = (resource) => openEditor(kind, resource, form(resource, ...lists));
      const mayCreate = can(`${kind.permission}.CREATE`);
      fill(create, mayCreate && h("button.primary", { onclick: () => edit(null) }, icon("plus"), `New ${kind.noun}`));
      if (!resources.length) {
        return empty(
          kind.page,
          `No ${kind.page} yet`,
          mayCreate ? `Choose “New ${kind.noun}” to make the first.` : "Those that others make will appear here.",
        );
      }
      const allColumns = [
        { title: "Name", kind: "prose", cell: identity },
        ...columns(...lists),
        { title: "Status", cell: ({ status }) => badge(STATUSES[status].tone, STATUSES[status].label) },
        { title: "Actions", kind: "row-actions", cell: (resource) => [link(resource), changes(kind, resource, edit)] },
      ];
      const archivedLast = (left, right) => (left.status === "ARCHIVED") - (right.status === "ARCHIVED");
      return h("section.card", table(allColumns, resources.toSorted(archivedLast)));
    }),
  ];
}

/** Once a resource has left DRAFT, nothing may change what its stored events mean. */
export function isFixed(resource) {
  return resource !== null && resource.status !== "DRAFT";
}

function identity(resource) {
  const { reference, description } = resource;
  return [
    h("strong", nameOf(resource)),
    " ",
    nameOf(resource) !== reference && h("code", reference),
    description && h("p.muted", description),
  ];
}

function changes(kind, resource, edit) {
  if (!can(`${kind.permission}.UPDATE`)) return null;
  const button = (label, onclick) =>
    h("button.quiet", { "aria-label": `${label} ${nameOf(resource)}`, onclick }, label);
  return [
    button("Edit", () => edit(resource)),
    resource.status !== "ARCHIVED" && button("Archive", () => confirmArchiving(kind, resource)),
  ];
}

function openEditor(kind, resource, own) {
  const name = input(resource?.name, { maxlength: 256 });
  const reference = input(resource?.reference, {
    required: true,
    maxlength: 256,
    pattern: "\\S+",
    title: "No spaces.",
  });
  const description = input(resource?.description, { maxlength: 256 });
  const statuses = Object.entries(STATUSES).filter(([status]) => status !== "DRAFT" || !isFixed(resource));
  const status = select(
    statuses.map(([value, { label }]) => [value, label]),
    resource?.status ?? "ACTIVE",
  );
  const referenceHint = resource ? "Changing it breaks code that uses it." : "What code calls it. No spaces.";
  openDialog({
    title: resource ? `Edit ${nameOf(resource)}` : `New ${kind.noun}`,
    content: [
      h("div.fields", field("Reference", reference, referenceHint), field("Name", name, "What people call it.")),
      field("Description", description),
      own.content,
      field("Status", status, "Nothing returns to draft once it has left it."),
    ],
    action: resource ? "Save" : `Create ${kind.noun}`,
    async submit() {
      const shared = {
        reference: reference.value,
        name: name.value || reference.value,
        description: description.value,
      };
      const body = { ...shared, status: status.value, ...own.body() };
      await (resource ? patch(`${kind.path}/${resource.id}`, body) : post(kind.path, body));
      toast(`Saved ${body.name}.`);
      refresh();
    },
  });
}

function confirmArchiving(kind, resource) {
  const effect =
    kind.noun === "calculation" ? "It will be marked as out of use." : "New events that name it will be refused.";
  openDialog({
    title: `Archive ${nameOf(resource)}?`,
    content: h("p", `${effect} Past usage stays, and you can make the ${kind.noun} active again.`),
    action: "Archive",
    dangerous: true,
    async submit() {
      await patch(`${kind.path}/${resource.id}`, { status: "ARCHIVED" });
      toast(`Archived ${nameOf(resource)}.`);
      refresh();
    },
  });
}
