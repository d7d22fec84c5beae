"""A formula of R's lme4 or mmrm, as a model.

    formula = response "~" sum
    sum     = item (("+" | "-") item)*
    item    = "0" | "1" | product
            | "(" sum ("|" | "||") product ")"          effects for each cell of some groups
            | structure "(" name "|" [names "/"] names ")"
    product = term (("*" | "/") term)*                  A*B is A + B + A:B, and A/B is A + A:B
    term    = atom (":" atom)*
    atom    = "(" sum ")" ["^" digits] | variable
    variable = name | function "(" variable ")" | "I" "(" variable "^" digits ")"

It may stand inside the call that a script had: `m <- lmer(formula, data = d)`.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Protocol

from anovmodl.analysis.model.terms import Errors, Model, Number, Part, RandomTerm, Term
from anovmodl.design.tokens import Token, Tokens
from anovmodl.errors import AnovmodlError
from anovmodl.text import tidy

MAX_TERMS, _MOST_POWER = 255, 4
STRUCTURES = ("us", "ar1", "ar1h")

_FITTERS = ("lmer", "lm", "mmrm", "aov", "gls", "lme", "mixed", "formula", "as.formula")
_CALL = re.compile(
    r"(?:[\w.]+ ?(?:<-|=) ?)?(?:(?:\w+:::?)?(?P<name>[\w.]+) ?\( ?(?:formula ?= ?)?)?"
)
_HARMLESS = re.compile(r"(?:data ?= ?)?[\w.]+|REML ?= ?T(?:RUE)?|(?:control|na\.action) ?=.*")
_FACTORS = ("factor", "as.factor", "ordered")
_NOT_NORMAL = "Only scores with normal errors are modelled, and not counts or outcomes of 0 and 1."
_INSTEAD = {
    "poly": "Write each power: x + I(x^2).",
    "Error": "Write each stratum as a random term: (1 | Subject) + (1 | Subject:A).",
    "interaction": "Join the factors with a colon: A:B.",
    "cs": "Compound symmetry is a random intercept: (1 | Subject).",
    "cbind": _NOT_NORMAL,
}
_SIGNS = {
    "|": "A random term goes in parentheses: (1 | Subject).",
    "~": "A formula has one ~, after the scores.",
    "%": "Write B %in% A as A/B.",
    ".": "List each term.",
    "$": "Name the column alone.",
}
_FUNCTIONS = (
    "A term may have factor, center, scale, log, sqrt and I(x^2), and the errors us, ar1 or ar1h. "
    "Work out anything else in a column of its own."
)


class Header(Protocol):
    def column(self, name: str) -> str:
        """In the file's own spelling. An unknown name is refused."""

    def holds_numbers(self, column: str) -> bool: ...


def names_in(text: str) -> list[str]:
    return [token.text for token in Tokens(tidy(text)).rest if token.is_name]


def parse_model(text: str, header: Header) -> Model:
    """Its terms have no names yet."""
    return _Parser(Tokens(tidy(text)), header).model()


def _times(left: Sequence[Term], right: Sequence[Term]) -> list[Term]:
    return [Term(tuple(dict.fromkeys(a.parts + b.parts))) for a in left for b in right]


def in_order(terms: Iterable[Term], intercept: bool = True) -> tuple[Term, ...]:
    """Each once, from the simplest on. As in R, a term has an effect for every level of a factor
    where it is not there without that factor too, and the first factor stands for an intercept."""
    found = {Term().key: Term()} if intercept else {}
    for term in sorted(terms, key=lambda term: len(term.parts)):
        filled = any(not k.numbers for k in found.values())
        known = {*found, Term().key} if filled else set(found)
        within = (k for k in term.members if (term.key[0] - {k}, term.numbers) not in known)
        found.setdefault(term.key, replace(term, within=tuple(within)))
    return tuple(found.values())


class _Parser:
    def __init__(self, tokens: Tokens, header: Header) -> None:
        self.tokens, self.header = tokens, header
        self.random: list[RandomTerm] = []
        self.errors, self.grouping = Errors(), False
        self.no_intercept: Token | None = None

    def model(self) -> Model:
        tokens = self.tokens
        if not tokens.has("~"):
            raise tokens.fault(tokens.next, "Start with the scores: y ~ A * B + (1 | Subject).")
        called = self.call()
        first, response = tokens.next, self.variable(0, number=True)
        if not isinstance(response, Number) or response.shift or response.power > 1:
            raise tokens.fault(first, "The scores are one column, or its log or sqrt.")
        if not tokens.take("~"):
            raise tokens.fault(tokens.next, "The scores are one column, or its log or sqrt.")
        fixed, intercept = self.sum(0)
        if called:
            self.arguments()
        if not tokens.ended:
            raise self.unexpected("Join terms with +.")
        if self.no_intercept and not intercept and all(term.numbers for term in fixed):
            raise tokens.fault(self.no_intercept, "A line through the origin is not supported.")
        terms = in_order(fixed)[1:]
        return Model(terms, tuple(self.random), self.errors, response.column, response.function)

    def call(self) -> bool:
        """Passes over an assignment and the opening of a call, and says if there was a call."""
        tokens = self.tokens
        found = _CALL.match(tokens.text)
        before = tokens.text[found.end() if found else 0 :].partition("~")[0]
        called = bool(found and found["name"] and before.count(")") <= before.count("("))
        if found and called and found["name"] not in _FITTERS:
            place = Token(found["name"], True, *found.span("name"))
            raise tokens.fault(place, f"Give the formula alone. {_NOT_NORMAL}")
        end = (
            0 if not found else found.start("name") if found["name"] and not called else found.end()
        )
        while tokens.next.start < end:
            tokens.skip()
        return called

    def arguments(self) -> None:
        tokens = self.tokens
        while tokens.take(","):
            first, depth = tokens.next, 0
            while not tokens.ended and (depth or not tokens.at(",", ")")):
                depth += tokens.at("(") - tokens.at(")")
                tokens.skip()
            text = tokens.text[first.start : tokens.next.start].strip()
            if not _HARMLESS.fullmatch(text):
                raise tokens.fault(
                    first._replace(end=first.start + len(text)),
                    "This argument is not supported. Give the formula alone, with any random terms "
                    "in it, as in y ~ x + (x | S). It is fitted by REML, to all the rows that "
                    "you choose.",
                )
        tokens.take(")")

    def sum(self, depth: int) -> tuple[list[Term], bool]:
        """Its terms, and whether it has the intercept."""
        tokens, terms, intercept = self.tokens, list[Term](), True
        tokens.check_depth(depth)
        added = not tokens.take("-")
        while True:
            first = tokens.next
            if tokens.written(first) in ("0", "1"):
                intercept = added == (tokens.skip().text == "1")
                self.no_intercept = self.no_intercept if intercept or depth else first
            elif not depth and added and self.opens_random():
                self.structure() if first.is_name else self.random_term()
            elif added:
                terms += self.product(depth)
            else:
                gone = {term.key for term in self.product(depth)}
                terms = [term for term in terms if term.key not in gone]
            added = tokens.at("+")
            if not tokens.take("+", "-"):
                return self.limited(terms), intercept

    def opens_random(self) -> bool:
        """Whether a parenthesis follows, perhaps after a name, that has a bar of its own."""
        rest, depth = self.tokens.rest, 0
        for token in rest[rest[0].is_name :]:
            sign = "" if token.is_name else token.text
            depth += (sign == "(") - (sign == ")")
            if depth < 1 or (sign == "|" and depth == 1):
                return depth == 1
        return False

    def random_term(self) -> None:
        tokens = self.tokens
        opening, effects = tokens.skip(), in_order(*self.sum(1))
        if not tokens.take("|"):
            raise self.unexpected("Join effects with +.")
        correlated, groups = not tokens.take("|"), self.as_groups(self.product)
        if not effects:
            raise tokens.fault(opening, "This random term has no effect. Write (1 | …).")
        tokens.close(opening)
        self.random += [RandomTerm(each, effects, correlated) for each in groups]

    def structure(self) -> None:
        tokens = self.tokens
        name, opening = tokens.skip(), tokens.skip()
        if name.text not in STRUCTURES:
            raise self.unsupported(name)
        if self.errors.structure:
            raise tokens.fault(name, "The errors have one structure. Leave out one.")
        time = self.as_groups(self.atom)
        if not tokens.take("|") or len(time) > 1 or len(time[0].parts) > 1:
            raise tokens.fault(
                name, f"Write {name.text}(Visit | Subject), with one column of times."
            )
        units = [self.as_groups(self.term)[0].members]
        units += [self.as_groups(self.term)[0].members] if tokens.take("/") else []
        tokens.close(opening)
        structure: Any = name.text
        self.errors = Errors(structure, time[0].members[0], sum(units, ()), sum(units[:-1], ()))

    def as_groups(self, read: Callable[[int], list[Term]]) -> list[Term]:
        first, self.grouping = self.tokens.next, True
        terms, self.grouping = read(1), False
        if not terms or any(term.numbers for term in terms):
            raise self.tokens.fault(first, "Name a column of labels here.")
        return terms

    def limited(self, terms: Iterable[Term]) -> list[Term]:
        found: dict[object, Term] = {}
        for term in terms:
            found.setdefault(term.key, term)
        if len(found) > MAX_TERMS:
            raise self.tokens.fault(self.tokens.next, f"A model has at most {MAX_TERMS} terms.")
        return list(found.values())

    def product(self, depth: int) -> list[Term]:
        terms = self.term(depth)
        while self.tokens.at("*", "/"):
            crossed, more = self.tokens.skip().text == "*", self.term(depth)
            whole = [Term(tuple(part for term in terms for part in term.parts))]
            added = more + _times(terms, more) if crossed else _times(whole, more)
            terms = self.limited(terms + added)
        return terms

    def term(self, depth: int) -> list[Term]:
        terms = self.atom(depth)
        while self.tokens.take(":"):
            terms = self.limited(_times(terms, self.atom(depth)))
        return terms

    def atom(self, depth: int) -> list[Term]:
        tokens, first = self.tokens, self.tokens.next
        if self.opens_random():
            raise tokens.fault(first, "A random term stands alone, between + signs.")
        if tokens.take("("):
            terms = self.sum(depth + 1)[0]
            tokens.close(first)
        else:
            terms = [Term((self.variable(depth),))]
        if tokens.at("^") and len(terms) < 2:
            raise tokens.fault(tokens.next, "In a formula, a square is written I(x^2).")
        crossed = terms
        for _ in range(self.power() - 1):
            crossed = self.limited(crossed + _times(crossed, terms))
        return crossed

    def power(self) -> int:
        tokens = self.tokens
        if not tokens.take("^"):
            return 1
        if tokens.written(tokens.next) not in map(str, range(1, _MOST_POWER + 1)):
            raise tokens.fault(tokens.next, f"A power is a whole number up to {_MOST_POWER}.")
        return int(tokens.skip().text)

    def variable(self, depth: int, number: bool = False) -> Part:
        """A bare column is a number if it holds numbers, or must be a `number`."""
        tokens, first = self.tokens, self.tokens.next
        tokens.check_depth(depth)
        if not first.is_name or tokens.written(first).isdigit():
            raise self.unexpected("A column's name belongs here.")
        tokens.skip()
        if tokens.at("("):
            return self.function(first, depth + 1)
        try:
            column = self.header.column(first.text)
        except AnovmodlError as error:
            spaced = tokens.next.is_name and self.unexpected("Join terms with +.")
            raise spaced or tokens.fault(first, error.message) from None
        amounts = number or (not self.grouping and self.header.holds_numbers(column))
        return Number(column) if amounts else column

    def function(self, name: Token, depth: int) -> Part:
        tokens, word = self.tokens, "center" if name.text == "centre" else name.text
        if word not in (*_FACTORS, "I", "log", "sqrt", "center", "scale"):
            raise self.unsupported(name)
        opening, inner = tokens.skip(), self.variable(depth, number=True)
        if not isinstance(inner, Number):
            raise tokens.fault(name, f"{word} takes a column of numbers.")
        power = self.power() if word == "I" else 1
        if not (tokens.ended or tokens.at(")")):
            raise tokens.fault(tokens.next, f"{word} takes one column, and no more. {_FUNCTIONS}")
        tokens.close(opening)
        # A function comes first, then a shift, then a power, and each only once.
        steps = [bool(inner.function), bool(inner.shift), inner.power > 1]
        if any(steps[2 if word == "I" else 1 if word in ("center", "scale") else 0 :]):
            raise tokens.fault(name, f"{word} is not supported around that. {_FUNCTIONS}")
        if word in _FACTORS:
            return inner.column
        step = {"I": "power", "log": "function", "sqrt": "function"}.get(word, "shift")
        change: dict[str, Any] = {step: power if word == "I" else word}
        return replace(inner, **change)

    def unexpected(self, otherwise: str) -> AnovmodlError:
        token = self.tokens.next
        if token.is_name:
            return self.tokens.unexpected(otherwise)
        spelt = " A name with spaces or signs goes in backticks, as in `dose [mg]`."
        usual = otherwise + ("" if token.text in ("", *"+*/:(),") else spelt)
        return self.tokens.fault(token, _SIGNS.get(token.text, usual))

    def unsupported(self, name: Token) -> AnovmodlError:
        advice = _INSTEAD.get(name.text, _FUNCTIONS)
        return self.tokens.fault(name, f"{name.text}() is not supported. {advice}")
