"""Notation that typesetting shows by height or by bars, written out token by token.

That includes delays that are written as a subscript, as in x_τ.
"""

import re
from collections.abc import Collection, Iterator, Set

from ecophase._model.expressions.names import GREEK
from .glued import STEM
from .guesses import Guesses
from .tokens import Token, operand_end, tokens_of
from .vocabulary import JUMP_SPELLINGS, MAPS, ONLY_SPECIES, SPELLINGS, Vocabulary, is_word

_LAST_STEM = re.compile(rf"(.*?)({STEM})")

TAU = re.compile(r"tau(_?\w)?")
_FUNCTIONS = (*SPELLINGS, *JUMP_SPELLINGS)


def subscripted(token: Token, subscript: str, whole: set[str]) -> list[Token]:
    """`ra` with the subscript `xy` is r times one name, which joins the `whole` ones."""
    found = _LAST_STEM.fullmatch(token.text)
    if len(subscript) == 1 or subscript.isdigit() or not found or len(found[1]) > 2:
        return [token._replace(text=f"{token.text}_{subscript}")]
    whole.add(name := f"{found[2]}_{subscript}")
    return [token._replace(text=text) for text in (found[1], name) if text]


def with_subscripts(tokens: list[Token], whole: set[str]) -> list[Token]:
    """`a_{12}`, `a_(1,2)` and `a_α` as names."""
    done, k = [], 0
    while k < len(tokens):
        token, texts = tokens[k], [other.text for other in tokens[k + 1 : k + 9]]
        k += 1
        if token.kind == "name" and texts[:1] == ["_"]:  # after a Greek letter
            token, texts, k = token._replace(text=token.text + "_"), texts[1:], k + 1
        if not (token.kind == "name" and token.text.endswith("_")) or tokens[k].gap:
            done.append(token)
            continue
        size = texts.index(")") + 1 if texts[0] == "(" and ")" in texts else 1
        subscript = "".join(text for text in texts[:size] if text not in ("(", ")", ","))
        subscript = lag_subscript(subscript, token)
        if re.fullmatch(r"[A-Za-z0-9]\w*", subscript, re.ASCII):
            done += subscripted(token._replace(text=token.text[:-1]), subscript, whole)
            k += size
        else:
            done.append(token)
    return done


class LatinPairs:
    """Where Greek is written as such, `mu` in Latin letters is m times a species u."""

    def __init__(self, text: str, declared: Collection[str], guesses: Guesses) -> None:
        self._declared, self._guesses = declared, guesses
        alone = set(re.findall(r"(?<![A-Za-z\\])d?([iu])(?![A-Za-z])", text))
        self._pairs = [name for name in GREEK if len(name) == 2 and name[1] in alone]

    def split(self, token: Token) -> list[Token]:
        name = token.text
        pair = next((pair for pair in self._pairs if pair in name), None)
        is_long = len(re.sub("(sqrt|log|exp)$", "", name)) > 5
        is_kept = name in self._declared or is_word(name) or is_long
        if not pair or token.kind != "name" or is_kept:
            return [token]
        if self._guesses.choose(pair, [" × ".join(pair), "a Greek letter"]):
            return [token]
        cut = name.index(pair) + 1
        return [token._replace(text=name[:cut]), token._replace(text=name[cut:], gap=0)]


def with_marks(tokens: list[Token], words: Vocabulary) -> list[Token]:
    """`N*`, `a'` and `μmax` as names, and the x of `3 x 10^2` as a sign."""
    done: list[Token] = []
    padded = tokens + tokens[-1:] * 2
    for token, after, beyond in zip(tokens, padded[1:], padded[2:], strict=False):
        last = done[-1] if done else tokens[-1]
        is_attached, mark = last.kind == "name" and not token.gap, ""
        if is_attached and token.text == "*":
            is_sign = after.text in ("+", "-") and after.gap and beyond.gap
            mark = "star" if is_sign or after.text in (")", "/") else ""
        elif is_attached and token.text == "'" and last.text not in words.species:
            mark = "prime"
        elif is_attached and last.text in GREEK and re.fullmatch("(max|min)[A-Za-z]*", token.text):
            mark = token.text[:3] if after.text != "(" or len(token.text) > 3 else ""
        if mark:
            done[-1:] = subscripted(last, mark, words.whole)
            words.guesses.remark(f"{done[-1].text} is read as one name.")
            if rest := token.text[3:]:
                done.append(token._replace(text=rest))
        else:
            is_times = (last.kind, token.text, after.text) == ("number", "x", "10")
            done += token.symbols("*") if is_times else [token]
    return done


def with_bars(tokens: list[Token]) -> Iterator[Token]:
    """`|x|` as abs(x)."""
    count, last = 0, tokens[-1]
    for token in tokens:
        if token.text != "|":
            parts = [token]
        elif count and last.ends_operand:
            parts, count = token.symbols(")"), count - 1
        else:
            parts, count = [token._replace(kind="name", text="abs"), *token.symbols("(")], count + 1
        last = parts[-1]
        yield from parts


def with_powers(tokens: list[Token], words: Vocabulary) -> Iterator[Token]:
    """`(1 + x)2`, `2 × 10−3` and `e−ax` have lost their height, and `e^-2x` its brackets."""
    is_airy = any(t.text in ("+", "-") and t.gap for t in tokens[1:])
    close_at, guesses = -1, words.guesses
    for k, token in enumerate(tokens):
        before, after = tokens[k - 1], tokens[min(k + 1, len(tokens) - 1)]
        is_close = token.text == "-" and not token.gap and not after.gap
        is_tight = is_close and after.kind
        if token.text in ("2", "3", "4") and before.text == ")" and not token.gap:
            guesses.remark(f"(…){token.text} is read as (…)^{token.text}.")
            yield from token.symbols("^")
        elif (before.text, token.text, token.gap, after.text) == (")", "theta", 0, ")"):
            if not guesses.choose("(…)θ", ["a power", "a product"]):
                yield from token.symbols("^")
        elif is_tight and before.text == "10" and after.text.isdigit():
            if not guesses.choose(f"10-{after.text}", [f"10^(-{after.text})", "a difference"]):
                yield from token.symbols("^")
        elif is_close and close_at < k and _may_be_raised(tokens, k, words, is_airy):
            close_at = _exponent_end(tokens, k + 1, words)
            exponent = "".join(part.text for part in tokens[k : close_at + 1])
            if not guesses.choose(f"e{exponent}", [f"e^({exponent})", "a difference"]):
                yield from token.symbols("^", "(")
            else:
                close_at = -1
        elif is_tight and before.text == "^" and _ends_in_e(tokens[k - 2]):
            close_at = _exponent_end(tokens, k + 1, words)
            yield from token.symbols("(")
        yield token
        if k == close_at:
            yield from token.symbols(")")


def _ends_in_e(token: Token) -> bool:
    return token.kind == "name" and len(token.text) <= 3 and token.text.endswith("e")


def _may_be_raised(tokens: list[Token], k: int, words: Vocabulary, is_airy: bool) -> bool:
    """Whether the minus at `k`, with no blank beside it, may begin the exponent of an e."""
    before, after = tokens[k - 1], tokens[k + 1]
    if not before.text.endswith("e") or not (after.kind in ("name", "number") or after.text == "("):
        return False
    if is_airy and _ends_in_e(before):
        return True
    if before.text in GREEK or is_word(before.text) or before.text in words.whole - {"e"}:
        return False
    exponent = tokens[k + 1 : _exponent_end(tokens, k + 1, words) + 1]
    return len(exponent) > 1 and any(TAU.fullmatch(token.text) for token in exponent)


def _exponent_end(tokens: list[Token], k: int, words: Vocabulary) -> int:
    """The last of the names, numbers and brackets that follow one another with no blank.

    In the survival `e−dτx(t − τ)` the exponent ends with the delay, and in Nicholson's
    `e−ax(t − τ)` with the delayed species.
    """
    first, k = k, operand_end(tokens, k) if tokens[k].text == "(" else k
    while tokens[k].kind != "end" and not (after := tokens[k + 1]).gap:
        is_species = tokens[k].text.endswith(tuple(words.species))
        if after.text == "(" and tokens[k + 2].text == words.time and is_species:
            moment = "".join(token.text for token in tokens[k + 3 : k + 5])
            if re.fullmatch("-[A-Za-z]", moment) and moment[1] in tokens[k].text[:-1]:
                tokens[first].fail("put brackets around the exponent, to show where it ends")
            return operand_end(tokens, k + 1)
        if TAU.fullmatch(tokens[k].text) and not TAU.fullmatch(after.text):
            break
        if after.text == "(" and TAU.fullmatch(tokens[k + 2].text):
            return operand_end(tokens, k + 1)
        if after.kind not in ("name", "number"):
            break
        k += 1
    return k


def lag_subscript(subscript: str, place: Token) -> str:
    """`t-tau` as a subscript that a name can hold. `t+1` is refused, and any other stays."""
    if re.fullmatch(r"[tnk]\+1", subscript):
        place.fail(MAPS)
    return re.sub(r"^t-(?=\w+$)", "t_", subscript)


def with_lags(
    tokens: list[Token], words: Vocabulary, given: Set[str], typeset: bool
) -> Iterator[Token]:
    """`x_tau` as x(t - tau). From a PDF, `xτ` and `xt−τ` may be that too."""
    species = "|".join(sorted(words.species, key=len, reverse=True))
    lagged = re.compile(rf"({species})(?:_|(?<=_[0-9]))(?:t_(\w+)|(tau(?:_?[0-9]+|_[a-z]\b)?))")
    k = 0
    while k < len(tokens):
        token, size = _resubscript(tokens, k, words, given) if not typeset else (tokens[k], 1)
        is_open = token.kind == "name" and token.text not in given
        found = list(lagged.finditer(token.text)) if is_open else []
        if found and (found[0].start() == 0 or not is_word(token.text.partition("_")[0])):
            text = lagged.sub(lambda m: f" {m[1]}({words.time} - {m[2] or m[3]}) ", token.text)
            written = "".join(part.text for part in tokens[k : k + size])
            readings = [" ".join(text.split()), "one name" if size == 1 else "it is written"]
            if not words.guesses.choose(written.replace("_t_", "_t-"), readings):
                parts = tokens_of(text, token.line)[:-1]
                parts = [part._replace(column=token.column, gap=0) for part in parts]
                yield from (parts[0]._replace(gap=token.gap), *parts[1:])
                words.whole.discard(token.text)
                words.seen.update(part.text for part in parts)
                after = [part.text for part in tokens[k + size : k + size + 3]]
                k += size + 3 if after == ["(", words.time, ")"] else size
                continue
        yield tokens[k]
        k += 1


def _resubscript(
    tokens: list[Token], k: int, words: Vocabulary, given: Set[str]
) -> tuple[Token, int]:
    """The name with the subscript that it may have lost, and how many tokens that takes."""
    token, after = tokens[k], tokens[k + 1 : k + 3]
    is_open = token.kind == "name" and token.text not in GREEK
    if not is_open or not after or after[0].gap or token.text in given - words.species:
        return token, 1
    stem = re.sub("_?t$", "", token.text)
    if stem != token.text and stem.endswith(tuple(words.species)) and after[0].text == "-":
        if TAU.fullmatch(after[1].text) and not after[1].gap:
            return token._replace(text=f"{stem}_t_{after[1].text}"), 3
    elif token.text.endswith(tuple(words.species)) and TAU.fullmatch(after[0].text):
        return token._replace(text=f"{token.text}_{after[0].text}"), 2
    return token, 1


def check_moments(tokens: list[Token], words: Vocabulary) -> None:
    """Refuses what would make a delay's bracket a mere factor."""
    for k, token in enumerate(tokens[:-5]):
        texts = [part.text for part in tokens[k + 1 : k + 5]]
        if texts[:3] != ["(", words.time, "-"] or words.time in words.whole:
            continue
        is_open = token.kind == "name" and token.text not in {*words.whole, *GREEK, *_FUNCTIONS}
        ending = next((name for name in words.species if token.text.endswith(name)), "")
        if is_open and ending:
            delayed = f"{token.text.removesuffix(ending)}*{ending}(t - …)"
            token.fail(f"write {delayed} for a delay, or put '*' before the bracket")
        is_power = any(part.text == "^" for part in tokens[max(k - 3, 0) : k])  # as in x²(t - τ)
        if token.text == ")" and not tokens[k + 1].gap and TAU.fullmatch(texts[3]) and not is_power:
            tokens[k + 1].fail(ONLY_SPECIES)
