"""A field: the algorithms that solvers are placed among, and that are not ranked themselves."""

from typing import NamedTuple

from stepbench.postprocessing.measuring.digest import Digest


class Member(NamedTuple):
    name: str
    origin: str  # its folder in COCO's archive, such as bbob/2009; empty for other data
    digest: Digest


class Field(NamedTuple):
    members: list[Member]
    notes: list[str]  # on what was named and is no member, or may not be one algorithm

    @property
    def noun(self) -> str:
        """What a sentence calls a member."""
        is_published = all(member.origin for member in self.members)
        return "published algorithm" if is_published else "other algorithm"
