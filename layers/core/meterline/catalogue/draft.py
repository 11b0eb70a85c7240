"""Changes to the catalogue that are checked but not yet stored."""

from typing import NamedTuple, cast

from meterline.catalogue.resources import R, Resource
from meterline.catalogue.view import View


class Change(NamedTuple):
    before: Resource | None
    after: Resource | None


class Draft:
    """A view, and what is to change in it. Look-ups see the changes."""

    def __init__(self, view: View) -> None:
        self.view = view
        self.changes: dict[str, Change] = {}
        self._staged: dict[tuple[type[Resource], str], Resource] = {}

    def find(self, kind: type[R], name: str) -> R | None:
        return cast("R | None", self._staged.get((kind, name))) or self.view.find(kind, name)

    def put(self, resource: R) -> R:
        kind = type(resource)
        before = self.view.find(kind, resource.id) if resource.id in self.view.revisions else None
        self.changes[resource.id] = Change(before, resource)
        self._staged[kind, resource.id] = self._staged[kind, resource.reference] = resource
        return resource

    def remove(self, resource: Resource) -> None:
        self.changes[resource.id] = Change(resource, None)
