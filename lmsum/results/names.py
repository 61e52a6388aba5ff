"""A name for each group of records: what its members' products have in common."""

import re
import zlib
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lmsum.results.descriptions import VAGUE, Products
from lmsum_core.arrays import UNASSIGNED, Floats, Ints

_MOST_PRODUCTS = 50
"""Phrases are sought in this many of a group's commonest products."""
_MOST_WORDS = 12
_VAGUE_VOTE = 0.2
"""The vote of "hypothetical protein" and the like."""
_GENERAL_WORD = 0.3
"""What a word such as "subunit" adds to a phrase, where "kinase" adds 1."""
_DETAIL_EXPONENT, _ENOUGH_WORDS = 0.8, 3
"""A phrase scores its members times its words to this power, counting so many words at most."""

_FILLER = re.compile(
    r"of|and|or|the|in|for|to|with|by|from|putative|probable|possible|predicted|conserved"
    r"|hypothetical|uncharacteri[sz]ed|unnamed|unknown|\W*"
)
_GENERAL = re.compile(
    r"protein|product|function|subunit|chain|component|family|superfamily|subfamily|member"
    r"|domain(?: containing)?|system|complex|enzyme|factor|homolog|type|class|large|small"
    r"|alpha|beta|gamma|delta|dna|rna|trna|rrna|cell|inner|outer|mitochondrial|chloroplastic"
    r"|cytoplasmic|bifunctional|[ck]og\d.*|[ivx]+|\d+[a-z]?|\w"
)
_ADJECTIVE = re.compile(r"(?:al|ic|ive|ing|ed|ent|ous|ar|ory|yl|ble|ful|type|like|[-/(])$")
_NOUN = re.compile(r"(?:ase|porter|factor|regulator|protein|subunit|system|,)$")
_NO_START = re.compile(r"(?:super|sub)?family|system|subunit|domain.*|complex|chain")
_AS_SPACES = str.maketrans("-,;", "   ")


class Names(NamedTuple):
    """Per group."""

    texts: list[str]
    """Empty where no member has a product."""
    support: Ints | Floats
    """The members whose product holds the name, whatever its case and hyphens."""


def group_names(products: Products, labels: Ints, count: int) -> Names:
    """Names for the groups 0 to count - 1, given each record's group or -1.

    A product that most of the annotated members have is the name. Otherwise it is a phrase that
    many of them share, such as "ABC transporter permease", weighing their number against detail.
    """
    voting = (labels != UNASSIGNED) & (products.of_record > 0)
    span = len(products.texts)
    pairs, counts = np.unique(
        labels[voting].astype(np.int64) * span + products.of_record[voting], return_counts=True
    )
    starts = np.searchsorted(pairs // span, np.arange(count + 1)).tolist()
    texts = [products.texts[place] for place in (pairs % span).tolist()]
    votes = list(zip(texts, counts.tolist(), strict=True))
    named = [_name(votes[start:end]) for start, end in pairwise(starts)]
    return Names([name for name, _ in named], np.array([n for _, n in named], np.int64))


def _name(votes: list[tuple[str, int]]) -> tuple[str, int]:
    """The name and its support, from each product and its number of members."""
    if len(votes) < 2:
        return votes[0] if votes else ("", 0)
    totals: Counter[str] = Counter()
    spelling: dict[str, str] = {}
    for text, count in sorted(votes, key=lambda vote: -vote[1]):
        totals[spelling.setdefault(_plain(text), text)] += count
    vague = Counter({text: count for text, count in totals.items() if _is_vague(text)})
    telling = totals - vague
    voters = telling if telling.total() >= _VAGUE_VOTE * vague.total() else vague
    name, most = voters.most_common(1)[0]
    if 2 * most <= voters.total() and voters is telling:
        name = _shared_phrase(voters)
    plain = _plain(name)
    return name, sum(count for text, count in totals.items() if plain in _plain(text))


def _shared_phrase(voters: Counter[str]) -> str:
    # Ties go by a hash: by the alphabet, a large group would be named after its first few.
    commonest = sorted(voters, key=lambda text: (-voters[text], _hash(text)))[:_MOST_PRODUCTS]
    support: Counter[str] = Counter()
    found: dict[str, tuple[str, float]] = {}
    for text in commonest:
        for plain, (phrase, worth) in _phrases(text).items():
            support[plain] += voters[text]
            found.setdefault(plain, (phrase, worth))
    whole = {_plain(text): text for text in commonest}

    def merit(plain: str) -> tuple[bool, float, float, bool]:
        worth = found[plain][1]
        score = support[plain] * min(worth, _ENOUGH_WORDS) ** _DETAIL_EXPONENT
        return support[plain] > 1, score, worth, plain in whole

    best = max((plain for plain in found if plain in whole or support[plain] > 1), key=merit)
    return whole.get(best, found[best][0])


class _Word(NamedTuple):
    plain: str
    """With a space after it, unless it is empty."""
    worth: float
    may_start: bool
    is_adjective: bool
    is_noun: bool
    goes_on: bool
    """Whether it carries on the phrase before it, unlike a symbol or a general word."""


@lru_cache(maxsize=100_000)
def _word(word: str) -> _Word:
    worth = _worth(word)
    return _Word(
        _plain(word).lstrip(),
        worth,
        may_start=bool(worth) and not _NO_START.fullmatch(word),
        is_adjective=bool(_ADJECTIVE.search(word)),
        is_noun=bool(_NOUN.search(word)),
        goes_on=worth == 1 and not _is_symbol(word),
    )


def _phrases(text: str) -> dict[str, tuple[str, float]]:
    """The whole, and each run of words that could stand alone, with how much it tells."""
    spelt = text.split()
    words = list(map(_word, spelt))
    plains, worths = [word.plain for word in words], [word.worth for word in words]
    phrases = {_plain(text): (text, round(sum(worths), 1))}
    has_brackets = any(map(text.__contains__, "()[]"))
    for start, end in _spans(words):
        if (plain := " " + "".join(plains[start:end])) not in phrases:
            phrase = " ".join(spelt[start:end]).rstrip(",;")
            if not has_brackets or _is_balanced(phrase):
                phrases[plain] = phrase, round(sum(worths[start:end]), 1)
    return phrases


def _is_balanced(phrase: str) -> bool:
    return phrase.count("(") == phrase.count(")") and phrase.count("[") == phrase.count("]")


def _spans(words: list[_Word]) -> Iterator[tuple[int, int]]:
    """Those that hold a telling word and end in a noun.

    In "alcohol dehydrogenase B", that is either of the last two words, but not "alcohol".
    """
    after_telling = 0
    for end, last in enumerate(words[:_MOST_WORDS], 1):
        after_telling = end if last.worth == 1 else after_telling
        if end < len(words) and (last.is_adjective or (words[end].goes_on and not last.is_noun)):
            continue
        for start in range(after_telling if last.worth else 0):
            if words[start].may_start:
                yield start, end


def _is_symbol(word: str) -> bool:
    """Such as RpoD or L2."""
    return any(letter.isupper() or letter.isdigit() for letter in word[1:])


@lru_cache(maxsize=100_000)
def _worth(word: str) -> float:
    plain = _plain(word).strip()
    return 0 if _FILLER.fullmatch(plain) else _GENERAL_WORD if _GENERAL.fullmatch(plain) else 1


def _is_vague(text: str) -> bool:
    """True of "uncharacterized protein YbbO", but not of "uncharacterized oxidoreductase"."""
    return bool(VAGUE.search(text.lower())) and not any(
        _worth(word) == 1 and not _is_symbol(word) for word in text.split()
    )


@lru_cache(maxsize=100_000)
def _plain(text: str) -> str:
    """In lower case and between spaces, so that `in` finds whole words only."""
    return f" {' '.join(text.lower().translate(_AS_SPACES).split())} "


def _hash(text: str) -> int:
    return zlib.crc32(text.encode(errors="surrogatepass"))
