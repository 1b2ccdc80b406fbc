import re
from pathlib import Path

from advisor.guidance.response import Refusal
from advisor.service.asyncapi import CHANNELS, document, render
from advisor.service.parsing import Unusable
from advisor.service.topics import Topic

DOCS = Path(__file__).parents[2] / "docs"


def test_the_published_contract_is_current():
    assert (DOCS / "asyncapi.yaml").read_text(encoding="utf-8") == render(), (
        "run: python -m advisor.service.asyncapi > docs/asyncapi.yaml"
    )


def test_the_manual_explains_every_field_and_every_reason():
    manual = (DOCS / "messages.md").read_text(encoding="utf-8")
    fields = [name for channel in CHANNELS for name in channel.model.model_fields]
    words = [*Topic, *Unusable, *Refusal, *fields]
    assert [word for word in words if not re.search(f'[`"]{word}[`"]', manual)] == []


def test_it_covers_every_topic():
    assert set(document()["channels"]) == set(Topic)
