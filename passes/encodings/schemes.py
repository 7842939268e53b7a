"""The encodings by name."""

from .domain_wall import DomainWall
from .log import Log
from .one_hot import OneHot
from .scheme import Scheme

BY_NAME: dict[str, Scheme] = {"log": Log(), "one-hot": OneHot(), "domain-wall": DomainWall()}
