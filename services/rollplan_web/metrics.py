"""This service's metrics, joined with those of the services named in `metrics_peers`."""

import asyncio
from collections.abc import Iterable, Sequence
from http.client import HTTPException
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

from prometheus_client import REGISTRY, Counter, Gauge, Metric, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.parser import text_string_to_metric_families
from prometheus_client.registry import Collector
from prometheus_client.samples import Sample

SCRAPE_SECONDS = 4

REQUESTS = Counter("rollplan_http_requests", "Requests that the web service answered", ["status"])
STREAMS = Gauge("rollplan_event_streams", "Pages and programs that follow a plan over HTTP")


async def exposition(peers: Sequence[str]) -> bytes:
    if not peers:
        return generate_latest()
    scraped = await asyncio.gather(*(asyncio.to_thread(_scrape, url) for url in peers))
    names = [urlsplit(url).fragment or urlsplit(url).netloc for url in peers]
    return generate_latest(_Joined([("web", list(REGISTRY.collect())), *zip(names, scraped, strict=True)]))


def _scrape(url: str) -> list[Metric] | None:
    try:
        with build_opener(ProxyHandler({})).open(url, timeout=SCRAPE_SECONDS) as response:
            return list(text_string_to_metric_families(response.read().decode()))
    except (OSError, ValueError, HTTPException):
        return None


class _Joined(Collector):
    """rollplan's own series keep their labels, and add up if two services have them. The rest get a `service`."""

    def __init__(self, services: list[tuple[str, list[Metric] | None]]) -> None:
        self._services = services

    def collect(self) -> Iterable[Metric]:
        up = GaugeMetricFamily("rollplan_service_up", "Whether a service's metrics could be read", labels=["service"])
        families: dict[str, Metric] = {}
        series: dict[tuple[str, str, frozenset[tuple[str, str]]], Sample] = {}
        for service, found in self._services:
            up.add_metric([service], found is not None)
            for family in found or ():
                families.setdefault(family.name, Metric(family.name, family.documentation, family.type))
                whose = {} if family.name.startswith("rollplan_") else {"service": service}
                for sample in family.samples:
                    labels = sample.labels | whose
                    key = family.name, sample.name, frozenset(labels.items())
                    series[key] = Sample(
                        sample.name, labels, sample.value + (series[key].value if key in series else 0)
                    )
        for (name, _, _), sample in series.items():
            families[name].samples.append(sample)
        return [up, *families.values()]
