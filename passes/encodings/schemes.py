"""The encodings by name."""

from .base import Scheme
from .domain_wall import DomainWall
from .log import Log
from .one_hot import OneHot

BY_NAME: dict[str, Scheme] = {"log": Log(), "one-hot": OneHot(), "domain-wall": DomainWall()}
