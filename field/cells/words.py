"""What the words in a header or a label hint at. They settle only what the data leave open."""

import re


def _any_of(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns), re.IGNORECASE)


def _word(pattern: str) -> str:
    """A pattern that no letter touches. An underscore or a digit may, unlike with `\\b`."""
    return rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])"


HEADWAY = _any_of(
    r"head ?way|hdwy|gap|interval|inter.?arrival|\biat\b|between|^dt\b",
    r"lücke|luecke|zeitabstand|volgtijd|créneau|brecha|车头时距|車頭時間",
)
# A name that may mean something else: a gap leaves out the vehicle's own length, and an interval may be a period.
NEARLY_HEADWAY = _any_of(r"gap|interval|netto|between")
TIME = _any_of(r"time|stamp|passing|passage|arrival|clock|epoch|^t\b|^t_|^sec", r"zeit|heure|hora")
FRAMES = _any_of(_word(r"frames?|bild"), r"frame.?(no|nr|num|id)|bildn|fotogram|кадр|帧|フレーム")
MINUTES_AND_SECONDS = _any_of(r"(?<![h:.])\b(mm?|min)[.:](ss|se[ck])\b")

# A unit that no time has.
OTHER_UNIT = _any_of(
    _word(r"km[/_ ]?(h|u|t|hr)|kph|mph|mi/h|(m|ft)/s(ec)?|(veh|kfz|fz|pcu)/h|км/ч"),
    r"[(\[](m|cm|ft|feet|metres|meters|km|kg|lbs?|%)[)\]]",
)
# What is measured of a vehicle, or counted.
MEASURE = _any_of(
    r"speed|class|length|axle|occup|count|weight|volume|frequen",
    r"geschw|vitesse|veloci|snelheid|hastighet|prędkość|скорость|速度",
    r"länge|laenge|longueur|longitud\b|lunghezza|lengte|anzahl|häufigkeit|aantal",
    r"belegung|ocupaci|bezetting",
)
# What a count may be called, but so may a column of those vehicles' headways or of their running sum.
COUNTED = _any_of(r"total|[ck]umul|vehicles|véhicules|vehículos|fahrzeuge", _word(r"kfz|pkw|fz|veh|cars|flow|sum|n"))
ROW_NUMBER = _any_of(r"\bno\b|\bid\b|number|index")
# What sort of vehicle it was.
VEHICLE_SORT = _any_of(
    r"[ck]lass|[ck]las[ae]|[ck]at[eé]gor|typ|tipo|soort|luokka|класс|тип|车型|車種|colou?r|farbe",
    r"achs|essieu|heavy|hgv|truck|lorry|lkw|gender|sex|veh|v[eé]h[ií]cul|veicol|fahrzeug|voertuig|fordon|pojazd",
    _word(r"art|cl|cat|ax|gp|ejes|assi|pers|mode"),
)
VEHICLE_NAME = _any_of(
    r"truck|lorry|bike|cycl|motor|heavy|camion|camión|voiture|coche|vracht|lastbil|fahrrad",
    _word(r"cars?|bus|van|auto|suv|hgv|lgv|pkw|lkw|krad|vl|pl|hv|lv|pc|2w|3w"),
)
# Where on the road it was.
LANE = _any_of(
    r"chan|lane|dir|approach|movement",
    r"richt[ui]ng|spur|streifen|kanal|canal|carril|sentido|corsia|faixa|rijstrook|riktning|retning|körfält|kierunek|kaista",
    r"suunta|полоса|направл|方向|车道|車線",
    _word(r"sens|voie|senso|pas"),
)
HEADING = _any_of(r"heading|bearing|azimut|compass|direction|richtung", _word(r"dir|course|kurs|rumbo"))
# What recorded it, or what happened.
SOURCE = _any_of(r"dete[ck]tor|event|param|state|status|device|sensor|station|site|loop|signal|^id$")
REMARK = _any_of(r"err|fault|fehler|valid|flag|note|remark|comment|bemerk")
ARRIVAL = _any_of(r"^(on|enter|entry|in|true|ein|an|82)$")

_TOTAL = r"((grand|sub) ?)?totals?"
_SUM = rf"{_TOTAL}|sum|(zwischen)?summe|gesamt"
_MEAN = r"mean|average|avg"
# The first cell of a row that sums up vehicles.
TOTAL = _any_of(rf"^({_TOTAL}\b.*|{_SUM}|{_MEAN}|count)$")
# The labels of a count's row with no time that sums up intervals.
COUNT_SUMMARY = _any_of(rf"\b({_SUM}|{_MEAN}|phf|peak|factor|hourly|percent)\b|%")
# Stricter, for a count's row that has a time: a junction may be on Peak Road, and a remark may mark the peak hour.
TIMED_TOTAL = _any_of(rf"^((sub|grand|hourly|hour|hr|am|pm|peak) ?)*({_SUM}|phf|factor)$")
# The name of a count's column that sums up others.
TOTAL_COLUMN = _any_of(rf"\b(sub ?)?({_SUM}|tot|all|hourly|rolling|phf)\b")
# Weaker than a word for a total, as a lane may be the median one and an observer may be Max.
STATISTIC = _any_of(
    r"per[cz]entil|quantil|quartil|deviation|varian[cz]|mittelwert|moyenne",
    r"^(mean|average|median|min|max|minimum|maximum|sd|std|stdev|flow)\b",
)

# The parts of a date and a time, each a whole name.
YEAR = _any_of(r"^(y|yy|yyyy|yr|year|jahr|année|annee|año|ano|anno|jaar|år|rok|年)$")
MONTH = _any_of(r"^(mo|mon|month|monat|mois|mes|mês|mese|maand|månad|月)$")
DAY = _any_of(r"^(d|dd|day|doy|tag|jour|d[ií]a|giorno|dag|dzień|日)$")
HOURS = _any_of(r"^(hh?|hrs?|hours?)$")
MINUTES = _any_of(r"^(mm?|mins?|minut\w*)$")
SECONDS = _any_of(r"^(ss?|secs?|seconds?)$")
THOUSANDTHS = _any_of(r"^(ms|msec|milli\w*)$")
HUNDREDTHS = _any_of(r"^(cs|hund\w*|centi\w*|1/100.*)$")


def kind_by_name(name: str) -> str | None:
    """What a column's name says that it holds: "headways", "times", or None for neither."""
    if HEADWAY.search(name):
        return "headways"
    return "times" if TIME.search(name) or FRAMES.search(name) else None
