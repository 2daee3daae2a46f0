"""What a column's heading says that it holds, in English and a few other languages."""

import re
import unicodedata

from ..notation.text import unaccented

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
    "amount": "seconds minutes hours days weeks months years second minute sec secs min ms s h",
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
