"""What a column's heading says that it holds, in English and a few other languages."""

import re
import unicodedata

from sojourn.notation.text import unaccented

from .units import time_named, unit_of

# What a heading measures, and its words in a few languages. Periods run from coarse to fine.
_MEANINGS = {
    "year": "year yr fy fyear jahr annee an ano anno jaar rok год 年",
    "quarter": "quarter qtr quartal trimestre",
    "month": "month monat mois mes mese maand месяц 月",
    "week": "week woche semaine semana settimana",
    "day": "day doy tag jour dia giorno dag день 日",
    "hour": "hour stunde",
    "round": "step wave visit period round turn cycle trial term semester occasion seq sequence "
    "order position age welle schritt periode vague etape ola paso periodo visita visite",
    "time": "t ts time timestamp datetime date when elapsed zeit uhrzeit zeitpunkt zeitstempel "
    "datum temps heure horodatage tiempo hora fecha tempo ora tijd время дата 时间 時刻 日期",
    "amount": "seconds minutes hours days weeks months years second minute sec secs min ms s h "
    "mins hr hrs sekunden minuten stunden tage secondes heures jours segundos minutos horas dias",
}
_MEANING = {word: meaning for meaning, spelt in _MEANINGS.items() for word in spelt.split()}
PERIODS = list(_MEANINGS)[:7]
_FILLERS = (
    "of the in at no nr num number id index event obs observation survey study start entry "
    "entered log logged created record calendar fiscal sim unix epoch utc local stamp name "
    "school academic financial tax reporting"
)
_IDS = "id ids uid pid uuid guid identifier identifiant kennung ptnum usubjid subjid serial mrn"
_SUBJECTS = (
    "subject subj patient person participant individual respondent member user visitor session "
    "customer client account loan firm company issuer ticker student player employee household "
    "machine device server vehicle animal plot case station site city country name run chain "
    "kunde benutzer nutzer maschine sitzung proband teilnehmer utilisateur individu sujet nom "
    "paciente cliente usuario maquina sujeto nombre paziente utente пациент клиент 患者 用户 编号"
)
_NUMBERING = ("no", "nr", "num", "number", "code", "key", "name", "ref")
_ENDS = {
    "from": "from source origin start src current today previous prev prior lag last old before "
    "von quelle de origine origen desde depart da van od из от откуда 从 起点",
    "to": "to target destination end dst dest next tomorrow new after nach ziel vers destino hacia "
    "hasta arrivee para naar do в куда 到 终点",
}
_LIMITS = {
    "start": "start started starts begin began begins from since in entry entered onset opened "
    "admitted admission tstart von beginn anfang debut inicio desde inizio",
    "end": "end ended ends stop stopped to until till out exit exited left finish finished closed "
    "discharged discharge tstop bis ende fin hasta fine",
}
_SPELLS = "spell episode state status stay valid effective on de"
_LASTING = "duration dur dwell holding sojourn lasted spent length stay dauer duree duracion durata"
_JOURNEYS = "journey path pathway route sequence history trajectory funnel clickstream touchpoint"
# What stands under a heading to say how its column is written
_UNIT = re.compile(
    r"(?i)[(\[].{0,30}[)\]]|units?:?|[-–—#%]|°.|deg ?.|[cmk]?m|k?g|in(ch(es)?)?|utc|m/s|km/h"
    r"|([dmyhs]{1,4}[-/.: ])+[dmyhs]{1,4}|y{4}(mmdd)?"
)
_STATE = "state states status node zustand etat estado stato"
_KINDS = {
    "probabilities": "prob wahrsch chance kans prawdop вероятн 概率 確率 확률",
    "rates": "rate taux tasa taxa tasso intensi интенсивн 速率",
    "counts": "count freq frecuen anzahl haufig effectif conteo количеств частот 次数 回数",
}
_WEIGHTS = "weight value gewicht wert poids valeur peso valor n p q w pij qij"


def words(heading: str) -> list[str]:
    """The words of a heading, in small letters and without accents.

    >>> words("PatientID"), words("année_2")
    (['patient', 'id'], ['annee', '2'])
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unaccented(heading))
    return re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFC", spaced).casefold())


def of_time(heading: str) -> str | None:
    """What a heading says of time, if that is all that it speaks of.

    >>> [of_time(h) for h in ("SurveyYear", "time (s)", "visit_no", "service_time")]
    ['year', 'time', 'round', None]
    """
    found = {_MEANING.get(word) for word in words(heading) if word not in _FILLERS.split()}
    if None in found:
        return None
    return next((m for m in ("time", *PERIODS, "amount") if m in found), None)


def unit_in(heading: str) -> str | None:
    """Return the unit of time that a heading names, as "wait (min)" does."""
    return next(filter(None, map(time_named, reversed(words(heading)))), None)


def is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell) or unit_of(re.sub(r"^(1 ?(?=/)|in )", "", cell)))


def limit_of_spell(heading: str) -> str | None:
    """Return "start" or "end", if a column says when spells do so.

    >>> [limit_of_spell(h) for h in ("Start Time", "enddate", "time_out", "end_balance")]
    ['start', 'end', 'end', None]
    """
    if is_duration(heading):
        return None
    said = [re.sub("(?<=..)(time|date|zeit|datum)$", "", word) for word in words(heading)]
    for limit in ("end", "start"):  # "end in hours" has a word of each
        rest = [word for word in said if word not in _LIMITS[limit].split()]
        if len(rest) < len(said) and all(
            word in _MEANING or word in f"{_FILLERS} {_SPELLS}".split() for word in rest
        ):
            return limit
    return None


def is_duration(heading: str) -> bool:
    """Return whether a column says how long each row lasted, as "days in state" does."""
    said = words(heading)
    if len(said) > 2 and said[1] in ("in", "on") and of_time(said[0]) and not time_named(said[2]):
        return True
    rest = [word for word in said if word not in _LASTING.split()]
    return len(rest) < len(said) and all(
        word in _MEANING or word in f"{_FILLERS} {_SPELLS} mm ss hh".split() for word in rest
    )


def is_remark(heading: str) -> bool:
    return "".join(words(heading)).removesuffix("s") in ("note", "remark", "comment")


def is_journey(heading: str) -> bool:
    return any(word.removesuffix("s") in _JOURNEYS.split() for word in words(heading))


def names_a_subject(heading: str, state_heading: str) -> bool:
    said, of_state = words(heading), set(words(state_heading))
    ids, nouns = _IDS.split(), _SUBJECTS.split()
    rest = [word for word in said if word not in (*ids, *_NUMBERING)]
    if rest and set(rest) <= of_state - set(nouns):
        return False  # page_id, beside page
    if of_time(heading):
        return False  # visit_id
    return (
        any(word in ids for word in said)
        or said == ["name"]
        or (bool(rest) and all(word.removesuffix("id") in nouns for word in rest))
    )


def names_a_person(heading: str) -> bool:
    """Return whether it names people or things, where a bare "id" might number the rows."""
    return names_a_subject(heading, "") and bool(set(words(heading)) & set(_SUBJECTS.split()))


def is_vague(heading: str) -> bool:
    """Whether it is the id of something that may be no subject, as weather_id is."""
    known = (*_IDS.split(), *_NUMBERING, *_SUBJECTS.split())
    return any(
        word.removesuffix("id") not in known and word not in known for word in words(heading)
    )


def end_of_arrow(heading: str) -> str | None:
    """Whether a column is where arrows come "from" or where they go "to".

    >>> [end_of_arrow(h) for h in ("From state", "next_state", "Nach", "state", "from/to")]
    ['from', 'to', 'to', None, None]
    """
    said = "".join(word for word in words(heading) if word not in (*_STATE.split(), "id", "name"))
    return next((end for end in _ENDS if said.removesuffix("state") in _ENDS[end].split()), None)


def is_state(heading: str) -> bool:
    return "".join(words(heading)) in _STATE.split()


def kind_of_weight(heading: str) -> str | None:
    said = words(heading)
    for kind, stems in _KINDS.items():
        if any(stem in word for word in said for stem in stems.split()):
            return kind
    return None


def is_weight(heading: str) -> bool:
    return bool(kind_of_weight(heading)) or "".join(words(heading)) in _WEIGHTS.split()
