from pathlib import Path

from advisor.service.asyncapi import document, render
from advisor.service.topics import Topic

DOCS = Path(__file__).parents[2] / "docs"


def test_the_published_contract_is_current():
    assert (DOCS / "asyncapi.yaml").read_text(encoding="utf-8") == render(), (
        "run: python -m advisor.service.asyncapi > docs/asyncapi.yaml"
    )


def test_it_covers_every_topic():
    assert set(document()["channels"]) == set(Topic)
