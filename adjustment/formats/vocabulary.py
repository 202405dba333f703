"""The words that surveyors write in tables, in English, German, Polish and Russian.

A list names its likeliest word first. A word after `?` has other meanings too, so it counts only where nothing better
is found and the column's cells suit it.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from typing import Generic, NamedTuple, TypeVar

from ..network import Status
from .measures import Unit

_Meaning = TypeVar("_Meaning")
_LOOKALIKES = str.maketrans(
    {"ł": "l", "º": "°", "˚": "°", "′": "'", "’": "'", "´": "'", "″": '"', "”": '"', "“": '"', "∆": "d", "δ": "d"}
)


def tokens(text: str) -> list[str]:
    """Split into words, without case, accents or punctuation.

    >>> tokens(" Höhe_[m] "), tokens("SlopeDist"), tokens("σHz″")
    (['hohe', 'm'], ['slope', 'dist'], ['σ', 'hz', '"'])
    """
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).replace("№", "no ").casefold().translate(_LOOKALIKES)
    decomposed = unicodedata.normalize("NFKD", spaced.replace("''", '"'))
    bare = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    return re.findall(r"[σ°'\"]|[^\W_σ]+", bare)


class Entry(NamedTuple):
    rank: int
    doubtful: bool


class Vocabulary(Generic[_Meaning]):
    """Phrases by meaning. A phrase is found with its words run together, or in another order."""

    def __init__(self, phrases: Mapping[_Meaning, str]) -> None:
        self._entries: dict[str, tuple[_Meaning, Entry]] = {}
        for meaning, listed in phrases.items():
            for rank, phrase in enumerate(listed.split(",")):
                words = tokens(phrase)
                for key in ("".join(words), " ".join(sorted(words))):
                    self._entries.setdefault(key, (meaning, Entry(rank, "?" in phrase)))

    def entry(self, words: list[str]) -> tuple[_Meaning, Entry] | None:
        return self._entries.get("".join(words)) or self._entries.get(" ".join(sorted(words)))

    def get(self, text: str) -> _Meaning | None:
        found = self.entry(tokens(text))
        return found[0] if found else None


# Two names that are no `Kind`: what they mean depends on the rest of the table.
HORIZONTAL, VERTICAL = "horizontal_reading", "vertical_reading"

TYPE_PHRASES = {
    "direction": "direction, directions, dir, horizontal direction, hz direction, hz dir, circle reading, "
    "richtung, richtungen, horizontalrichtung, kierunek, kierunki, kier, kierunek poziomy, "
    "направление, направления, напр, горизонтальное направление, ?ri, ?r",
    HORIZONTAL: "hz, ha, hz angle, horizontal angle, horiz angle, hor angle, h angle, hz reading, horizontal reading, "
    "horizontal circle, hcr, har, hzw, horizontalwinkel, hz winkel, horizontalkreis, kąt poziomy, koło poziome, "
    "горизонтальный угол, гор угол, горизонтальный круг, гк, отсчёт гк, ?horizontal",
    "angle": "angle, angles, ang, angle right, included angle, winkel, brechungswinkel, kąt, kąty, угол, углы, ?β",
    "azimuth": "azimuth, azimuths, azi, az, azim, bearing, brg, grid bearing, azimut, richtungswinkel, azymut, "
    "азимут, дирекционный угол, дир угол, румб",
    "distance": "distance, distances, horizontal distance, hd, dist, h dist, hz dist, hor dist, horiz dist, "
    "horizontal dist, hz distance, hor distance, horiz distance, h distance, strecke, strecken, horizontalstrecke, "
    "distanz, horizontaldistanz, entfernung, horizontalentfernung, odległość, odległości, odl, odległość pozioma, "
    "odległość zredukowana, расстояние, расстояния, расст, горизонтальное проложение, гор проложение, проложение, "
    "горизонтальное расстояние, ?сторона, ?d, ?s",
    "slope_distance": "slope distance, sd, slope dist, s dist, s distance, slant distance, spatial distance, "
    "schrägstrecke, schraegstrecke, schrägdistanz, schraegdistanz, schrägentfernung, raumstrecke, odległość skośna, "
    "odl skośna, odległość przestrzenna, наклонное расстояние, накл расстояние, наклонная дальность, ?slope",
    "zenith": "zenith, zenith angle, zenith distance, za, zen, z angle, vz, zenit, zenitwinkel, zenitdistanz, "
    "kąt zenitalny, odległość zenitalna, зенитное расстояние, зенитный угол, зенит, ?z, ?ze",
    VERTICAL: "vertical angle, va, vert angle, v angle, vertical circle, vertical reading, vcr, elevation angle, "
    "vertikalwinkel, v winkel, höhenwinkel, kąt pionowy, koło pionowe, вертикальный угол, верт угол, угол наклона, "
    "вертикальный круг, вк, отсчёт вк, ?v, ?vertical",
    "height_difference": "height difference, dh, height diff, h diff, delta h, delta height, dz, delta z, "
    "level difference, elevation difference, elev diff, levelling, leveling, höhenunterschied, hoehenunterschied, "
    "höhendifferenz, nivellement, przewyższenie, różnica wysokości, превышение, превышения",
    "easting_difference": "easting difference, de, delta e, delta easting, d east, d easting",
    "northing_difference": "northing difference, dn, delta n, delta northing, d north, d northing",
}
COORDINATE_PHRASES = {
    "easting": "easting, eastings, east, e, westing, rechtswert, rechts, rw, ostwert, ost, wschód, wschodnia, восток",
    "northing": "northing, northings, north, n, southing, hochwert, hoch, hw, nordwert, nord, północ, północna, север",
    "height": "height, h, elevation, elev, z, el, rl, reduced level, orthometric height, höhe, hoehe, wysokość, "
    "rzędna, высота, отметка, ?altitude, ?level, ?н",
}
POINT_PHRASES = {
    "id": "id, point id, point, point name, name, point number, point no, point nr, pt, pt id, pt no, pnt, pid, "
    "station, station id, station name, stn, benchmark, bm, mark, punkt, punktnummer, punkt nr, punktname, punkt id, "
    "pkt, pkt nr, pnr, nazwa, nazwa punktu, nr punktu, numer punktu, reper, пункт, точка, имя, название, имя пункта, "
    "имя точки, название пункта, номер пункта, номер точки, № пункта, № точки, репер, p, number, nummer, numer, "
    "номер, nr, no, ?label, ?bezeichnung",
    **COORDINATE_PHRASES,
    "x": "x, х",
    "y": "y, у",
    "latitude": "latitude, lat, longitude, lon, long, lng, breite, szerokość, широта, долгота",
    "status": "status, point status, plan status, статус, ?type, ?point type, ?role, ?kind, ?typ, ?art, ?punktart, "
    "?rodzaj, ?typ punktu, ?тип, ?тип пункта, ?вид, ?state, ?description, ?desc, ?d, ?code",
    "fixed": "fixed, fix, is fixed, control, known, held, fest, festpunkt, stały, исходный",
    "height_status": "height status, h status, z status, höhenstatus, status wysokości, статус высоты",
    "unit": "unit, units, einheit, jednostka, единица, единицы, ед изм",
    "sigma_easting": "se, me",
    "sigma_northing": "sn, mn",
    "sigma_height": "sh, sz, mh, mz",
    "sigma_x": "sx, mx",
    "sigma_y": "sy, my",
}
OBSERVATION_PHRASES = {
    "from": "at, station, stn, sta, station id, station name, occupied, occupied point, occ, instrument station, "
    "vertex, standpunkt, stand, scheitel, stanowisko, stan, centralny, wierzchołek, станция, пункт стояния, "
    "точка стояния, стоянка, from, from id, from point, from pt, from station, von, von punkt, od, od punktu, от, из, "
    "с пункта, start point, ?start, ?начало",
    "to": "to, target, to id, to point, to pt, to station, target id, target point, target name, tgt, foresight, "
    "fs, fore, sighted, nach, nach punkt, bis, ziel, zielpunkt, vorblick, do, do punktu, cel, prawy, до, на, "
    "на пункт, цель, пункт визирования, точка визирования, визирная цель, пункт наведения, точка наведения, "
    "передняя точка, end, end point, конец, point, point id, pt, punkt, pkt, пункт, точка",
    "backsight": "backsight, bs, back, backsight id, backsight point, rückblick, rueckblick, anschluss, "
    "anschlusspunkt, wstecz, lewy, nawiązanie, задняя точка, задняя, задний, ориентир",
    "type": "type, observation type, obs type, kind, typ, art, beobachtungsart, messart, rodzaj, typ obserwacji, "
    "rodzaj obserwacji, тип, вид, тип измерения, вид измерения",
    "value": "value, val, observed, observed value, measured, measured value, reading, observation, obs, measurement, "
    "wert, messwert, beobachtung, ablesung, wartość, odczyt, pomiar, obserwacja, значение, величина, измерение, "
    "измеренное значение, отсчёт",
    **TYPE_PHRASES,
    "unit": POINT_PHRASES["unit"],
    "set": "set, set id, set no, set number, setup, setup id, setup no, round, series, satz, satz nr, satznummer, "
    "aufstellung, seria, приём, номер приёма, серия",
    "use": "use, used, enabled, active, include, verwenden, aktiv, użyj, aktywna, использовать, учитывать",
    "face": "face, lage, fernrohrlage, położenie, położenie lunety, круг",
    "instrument_height": "instrument height, hi, ih, inst height, instr height, inst ht, height of instrument, "
    "instrumentenhöhe, instrumentenhoehe, gerätehöhe, wysokość instrumentu, высота инструмента, высота прибора, "
    "?instrument, ?i",
    "target_height": "target height, ht, th, hr, rh, target ht, height of target, reflector height, prism height, "
    "rod height, zielhöhe, zielhoehe, reflektorhöhe, prismenhöhe, wysokość celu, wysokość lustra, высота цели, "
    "высота отражателя, высота визирования, высота вехи",
    "length": "length, line length, section length, route length, levelling length, len, länge, laenge, weglänge, "
    "długość, długość ciągu, długość odcinka, длина, длина хода, длина секции, длина линии, ?km, ?км, ?l",
    "repeats": "repeats",
    "label": "label",
    "correlation": "correlation, correlations, korrelation, korelacja, корреляция",
    "flat": "flat",
    "apriori": "apriori",
}

POINT_WORDS = Vocabulary(POINT_PHRASES)
OBSERVATION_WORDS = Vocabulary(OBSERVATION_PHRASES)
TYPES = Vocabulary({**TYPE_PHRASES, **COORDINATE_PHRASES, "length": "length, länge, długość, длина, линия"})
SIGMA_WORDS = Vocabulary(
    {
        "sigma": "sigma, σ, stdev, std dev, stddev, std, standard deviation, standard error, std err, sig, accuracy, "
        "precision, rms, standardabweichung, stdabw, genauigkeit, mittlerer fehler, błąd, błąd średni, odchylenie, "
        "odchylenie standardowe, dokładność, ско, скп, сигма, точность, погрешность, ошибка, error, sd, ?s, ?m"
    }
)
# Columns that are no loss when left unread, and words that add nothing to a header.
REMARKS = Vocabulary(
    {
        "remark": "fid, ogc fid, objectid, id, no, nr, lp, № п/п, note, notes, remark, remarks, comment, comments, "
        "description, desc, d, code, date, time, bemerkung, beschreibung, kommentar, opis, uwagi, kod, примечание, "
        "описание, код, дата"
    }
)
TOTALS = Vocabulary({"total": "total, totals, sum, summe, gesamt, suma, razem, итого, всего, сумма, Σ"})
FILLERS = frozenset(tokens("in w в coord coords coordinate coordinates koordinate koordinaten współrzędna координата"))

STATUSES = Vocabulary(
    {
        Status.FIXED: "fixed, fix, f, control, known, held, hold, given, fest, festpunkt, fp, bekannt, gegeben, stały, "
        "stała, stałe, nawiązanie, nawiązania, znany, исходный, исходная, исх, твёрдый, твёрдая, опорный, "
        "опорная, жёсткий, фиксированный",
        Status.NEW: "new, n, free, unknown, adjust, adjusted, adj, approximate, approx, neu, neupunkt, np, frei, "
        "unbekannt, nowy, nowa, nowe, wyznaczany, wyrównywany, новый, новая, определяемый, определяемая, опр, рабочий",
        Status.WEIGHTED: "weighted, stochastic, gewichtet, stochastisch, beweglich, ważony, весовой, взвешенный",
        Status.DATUM: "datum, datumspunkt, dostosowania, датум",
    }
)
ANSWERS = Vocabulary(
    {
        1: "1, 1.0, true, t, yes, y, x, on, wahr, ja, j, prawda, tak, истина, да",
        0: "0, 0.0, false, f, no, n, off, falsch, nein, fałsz, nie, ложь, нет",
    }
)
FACES = Vocabulary(
    {
        1: "i, f1, fl, face 1, face left, lage 1, kl, кл, ?1, ?l, ?left, ?direct, ?d, ?л",
        2: "ii, f2, fr, face 2, face right, lage 2, kp, кп, ?2, ?r, ?right, ?reverse, ?п",
        0: "?0",
    }
)
UNITS = Vocabulary(
    {
        Unit.METRE: "m, metre, metres, meter, meters, metr, metry, м, метр, метры, метрах",
        Unit.MILLIMETRE: "mm, millimetre, millimetres, millimeter, millimeters, мм",
        Unit.CENTIMETRE: "cm, см",
        Unit.KILOMETRE: "km, км",
        Unit.FOOT: "ft, feet, foot, fuß, фут, футы",
        Unit.INTERNATIONAL_FOOT: "ift, int ft, intl ft, international feet, international foot",
        Unit.US_FOOT: "us ft, ft us, sft, us feet, us foot, us survey feet, us survey foot, us survey ft, survey feet",
        Unit.YARD: "yd, yard, yards",
        Unit.DEGREE: "deg, °, degree, degrees, dd, decimal degrees, dec deg, altgrad, stopnie, град, градусы",
        Unit.PACKED: "dms, ddd mmss, dd mmss, d mmss, ° ' \", deg min sec, gms, гмс",
        Unit.GON: "gon, gons, g, grads, gradian, gradians, neugrad, grady, гон, гоны",
        # A degree in German, and a gon in English and Polish.
        Unit.ANY_ANGLE: "grad",
        Unit.RADIAN: "rad, radian, radians, рад",
        Unit.MIL: "mil, mils",
        Unit.ARCSECOND: '", sec, arcsec, arc seconds, second, seconds, sek, sekunden, sekundy, сек, секунды, s, с',
        Unit.MILLIGON: "mgon, milligon, mgrad, мгон",
        Unit.CENTESIMAL_SECOND: "cc, сс",
    }
)
# The headers of an angle in three columns.
PLACES = Vocabulary(
    {
        0: "d, deg, degree, degrees, °, g, gon, grad, st, stopnie, град, градусы, гр, г",
        1: "m, min, mins, minute, minutes, ', c, minuten, minuty, мин, минуты, м",
        2: 's, sec, secs, second, seconds, ", cc, sek, sekunden, sekundy, сек, секунды, с',
    }
)
