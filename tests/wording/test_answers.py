"""The one place that holds the answers' wording, word for word. Other tests check their facts."""

import pytest

import gfl
from gfl.wording.verdicts import lead_sentence

ANSWERS = [
    (
        {"example": "overdose"},
        "Higher than the rest. Drug overdose deaths per 100,000 in the United States in 2018 averaged 32.7 in"
        " region 2 (Pennsylvania, Maine and 10 more), against 16.8 in the rest: 1.94 times as high (95% "
        "interval 1.34 to 2.82). That is more than chance and the usual differences between areas could make "
        "(p ≤ 0.001).",
    ),
    (
        {"example": "teen-births", "regions": 4, "method": "merge", "level": 0.9},
        "Lower than the rest. Births per 1,000 females aged 15 to 19 in the United States in 2018 averaged "
        "9.02 in region 4 (Maine, Vermont and 4 more), against 18.1 in the rest: 0.497 times as high (90% "
        "interval 0.338 to 0.731). That is more than chance and the usual differences between areas could "
        "make (p = 0.002).",
    ),
    (
        {"example": "sids"},
        "Higher than the rest. In North Carolina from 1974 to 1978, region 1 (Robeson, Halifax and 28 more) "
        "had 268 sudden infant deaths where 176 were expected: 1.88 times the risk in the rest (95% interval "
        "1.33 to 2.64). That is more than chance and the usual differences between areas could make (p ≤ "
        "0.001).",
    ),
    (
        {"example": "leukaemia"},
        "Probably higher than the rest. In part of New York State from 1978 to 1982, region 1 (115 areas "
        "around Binghamton) had 333 leukaemia cases where 275 were expected from age over 65 and home "
        "ownership: 1.48 times the risk in the rest (95% interval 1.05 to 2.11). That is more than chance "
        "could make (p = 0.009), but slight differences between areas might make it.",
    ),
    (
        {"example": "sids", "draw": [["Anson", "Richmond", "Scotland"]], "region_names": {1: "South"}},
        "Could be chance. In North Carolina from 1974 to 1978, region 1 (South) had 27 sudden infant deaths "
        "where 13.3 were expected: 2.07 times the risk in the rest (95% interval 0.821 to 4.27). Chance could"
        " make that (p = 0.42).",
    ),
]


@pytest.mark.parametrize(("keywords", "sentences"), ANSWERS)
def test_the_answer(keywords, sentences):
    analysis = gfl.analyze(**keywords).analysis.at_finding()
    assert lead_sentence(analysis, analysis.run(analysis.pair)) == sentences
