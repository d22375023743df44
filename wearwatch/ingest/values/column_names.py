"""The usual names of columns, in maintenance systems and in several languages.

Each field has patterns, best first. They match a whole name, without its case, accents, spaces, punctuation or unit.
"""

import re
import unicodedata
from functools import lru_cache

from wearwatch.config.mapping import DateOrder, Unit
from wearwatch.ingest.values.numbers import UNIT_WORDS

_OF = "(?:de|del|dela|da|do|di|du|d|del|of|der|des)?"
_NUMBER = "(?:id|no|nr|n|num|number|nummer|numero|code|codigo|cod|codice|tag|ref|key|编号|番号|번호|номер)"
_NAME = "(?:name|desc|description|bezeichnung|nom|nombre|nome|naam|nazwa|名称|名|명|наименование)"
_TYPE = (
    "(?:type|typ|tipo|art|kind|category|categoria|categorie|kategorie|class|clase|classe|cl|soort|rodzaj|jenis|turu|"
    "tp|тип|вид|类型|区分|種別|유형|구분)"
)
_WHEN = (
    "(?:datetime|timestamp|date|time|datum|zeit|zeitpunkt|uhrzeit|fecha|hora|data|ora|heure|tijd|czas|tid|dato|"
    "tarih|tarihi|tanggal|дата|время|时间|日期|日時|日|일시|일자|dt|ts|at|on|utc|local|and|y|e|et|t|d)"
)
_ASSET = (
    "(?:equipment|equip|eqpt|eqp|eq|equnr|asset|machine|mach|mc|maschine|maschinen|anlage|anlagen|betriebsmittel|"
    "equipam|equipem|equipmt|equipement|equipo|maquina|equipamento|ativo|activo|macchina|macchinario|impianto|"
    "attrezzatura|apparaat|installatie|maszyna|urzadzenie|maskin|utrustning|utstyr|stroj|makine|ekipman|"
    "mesin|оборудовани[ея]|станок|设备|机器|設備|機械|설비|technicalobject)"
)
_MACHINE = (
    "(?:unit|vehicle|fleet|truck|bus|train|loco(?:motive)?|aircraft|tail|ship|vessel|elevator|lift|escalator|turbine|"
    "wtg|pump|crane|robot|device|press|compressor|generator|transformer|conveyor|excavator|forklift|loom|inverter|tool|"
    "engine|motor|boiler|chiller|well|rig|gerat|fahrzeug|vehiculo|vehicule|veiculo)"
)
_FAULT = (
    "(?:failure|failed|fail|fault|malfunction|malfunct|malfn|breakdown|broke|defect|damage|problem|prob|incident|error|"
    "alarm|storungs?|stoerungs?|ausfall|fehler|schadens?|panne|defaillance|defaut|falla|fallo|averia|falha|avaria|"
    "bd|guasto|storing|awari[ai]|ariza|kerusakan|отказа?|故障|고장)"
)
_STOP = (
    "(?:downtime|down|outage|stoppage|stopped|stop|stillstands?|stilstand|arret|parad[ao]|paro|detencion|fermo|fermata|"
    "stopp|prostoj|przestoju?|postoju?|durus|просто[яи]|停机|停止|정지)"
)
_START = (
    "(?:start|started|begin|beginn|began|from|von|debut|inicio|inicial|inizio|poczatek|mulai|baslangic|начал[оа]|开始|"
    "開始|发生|発生|발생|시작)"
)
_END = (
    "(?:end|ended|ende|finish|finished|until|to|bis|fin|final|fim|fine|termino|einde?|koniec|selesai|bitis|окончани[ея]|"
    "结束|終了|종료)"
)
_ORDER = "(?:workorder|wo|order|aufnr|auf(?:trags?)?|arbeitsauftrag|ordre|orden|ordem|ordine|ot|os|werkorder|job|工单)"
_WORK = (
    "(?:work|maintenance|maint|mantenimiento|manutencao|manutenzione|wartungs|instandhaltungs|intervention|pm|repair|"
    "trabajo|trabalho|travail|intervencion|intervencao|intervento|entretien)"
)
_PART = (
    "(?:component|comp|komponente|bauteil|composant|componente|organe|onderdeel|komponent|komponen|узел|部件|部品|부품)"
)
_LENGTH = (
    "(?:duration|dur|durn|dauer|duree|duracion|duracao|durata|durasi|duur|time|zeit|tiempo|tempo|temps|tps|stijd|tijd|"
    "czas|stid|tid|suresi|время|时长|時間|시간)"
)
_COST = "(?:costs?|kosten|couts?|costos?|costes?|custos?|costi|koszt|kostnad|maliyet|biaya|стоимость|затраты|费用|費用)"


_COUNTED = "(?:km|kms|kilomet(?:er|re)s|miles|cycles?|strokes?|shots?|landings|starts)"
_STATUS = "(?:status|state|statut|estado|estatus|stato|situacao|situacion|etat|sttxt|статус|状态|상태)"
_REASON = "(?:cause|reason|ursache|grund|causa|motivo|motif|oorzaak|przyczyna|причина|原因|원인)"
_VEHICLE = (
    "(?:vehicle|fleet|truck|bus|train|tram|car|loco(?:motive)?|aircraft|tail|ship|vessel|fahrzeug|vehiculo|vehicule|"
    "veiculo|placa|matricula)"
)


def _both(first: str, second: str) -> str:
    """Match two words in either order, as in "machine number" and "numéro de machine"."""
    return f"{first}{second}|{second}{_OF}{first}"


def _dated(what: str) -> str:
    return f"{_WHEN}*{_OF}(?:{what}){_WHEN}*"


_PATTERNS = {
    "time": (
        _dated(f"{_both(f'(?:{_FAULT}|{_STOP})', _START)}|ausvn|auztv|malfstart"),
        _dated(f"{_FAULT}|{_STOP}|out(?:of)?service|wentdown|event|occurred|occurrence|ocorrencia|active"),
        _dated(
            "report|reported|notif|notification|qmdat|mzeit|raised|logged|meldungs|gemeldet|aviso|request|requested|"
            "avis|nota|solicitud|solicitacao"
        ),
        f"{_WHEN}+(?:id|key)?|when|day|jour(?:calendaire)?|dia",
        _dated(f"(?:actual|act|ist|work|job|repair)?{_START}(?:real|reel)?|gstri"),
        _dated(
            "created?|creation|opened|open|entered|erdat|angelegtam|erfasstam|erfassungs|creadoel|creacion|criadoem|"
            "criacao|entrada|abertura|apertura|creele|(?:bsc|bas|basic)start|eckstart(?:termin)?|gstrp|"
            "(?:fe)?inic(?:io)?extr(?:em[ao])?|base(?:do)?inic(?:io)?|iniciobase"
        ),
    ),
    "end": (
        _dated(f"{_both(f'(?:{_FAULT}|{_STOP}|event)', _END)}|ausbs|auztb|malfend"),
        _dated(
            "restored?|restart|restarted|reprise|(?:back|returned|return)?(?:in|to)service|backup|up|"
            f"{_FAULT}?(?:cleared|fixed|repaired)"
        ),
        _dated(f"(?:actual|act|ist|repair)?{_END}(?:real|reel)?|resolved|恢复|復旧"),
    ),
    "closing": (
        _dated("(?:actual|work|job)?(?:closed?|closing|complet(?:ed|ion)|cierre|encerramento|cloture|abschluss)"),
    ),
    "plan": (
        "maint(?:enance)?(?:plan|item)(?:no|number|id)?|mntplan|wartungs(?:plan|position)|warpl|pm(?:num|no|number|id|code)|"
        "plano?(?:de)?(?:mant|manut)[a-z]*|pos(?:icion)?(?:de)?mant[a-z]*|item(?:de)?manut[a-z]*|pland?entretien|"
        "(?:date(?:time)?)?pmsched(?:ule)?(?:id|d)?",
    ),
    "since": ("since",),
    "month": ("(?:year)?month|monat|mois|mes|mese|maand|period",),
    "week": ("week(?:of|start|starting|commencing|beginning)?(?:date)?|wc|woche|semaine|semana",),
    "period_start": (_dated(f"(?:period|week|month)?{_START}"),),
    "period_end": (_dated(f"(?:period|week|month)?{_END}"),),
    "revision": ("revision", _dated("(?:last)?(?:changed?|modified|updated?)|aedat|geandertam")),
    "asset": (
        "asset",
        f"{_ASSET}|{_both(_ASSET, _NUMBER)}",
        _both(_ASSET, _NAME),
        f"{_MACHINE}|{_both(_MACHINE, f'(?:{_NUMBER}|{_NAME})')}",
        f"(?:tag|serial|plant|registration){_NUMBER}|tag|tagname",
        f"(?:which|what|affected|failed|faulty|related|primary|main)?{_ASSET}s?(?:affected|involved|down)?",
    ),
    "place": (
        "func(?:t|tional)?loc(?:ation)?|floc|tplnr|techn(?:ischer)?platz|postetechnique|"
        "functieplaats|ubicac(?:ion)?tecn(?:ica)?|loc(?:al)?(?:de)?instal(?:acao)?|sedetecnica",
        f"(?:location|line|linie|ligne|linea|linha|station|workstation|workcent(?:er|re)|resource|system|object){_NUMBER}?",
        f"(?:node|host|server|drive|disk)(?:{_NUMBER}|{_NAME})?",
    ),
    "site": (f"(?:plant|site|werk|factory|usine|planta|maintplant|facility){_NUMBER}?",),
    "line": (f"(?:production|assembly)?(?:line|linie|ligne|linea|linha)(?:{_NUMBER}|{_NAME})?",),
    "component": (
        "component",
        f"{_FAULT}?{_PART}|{_both(_PART, _NAME)}|{_FAULT}part|what(?:broke|failed)",
        "(?:major|sub)(?:system|assembly|unit)|assembly|baugruppe|bautl|sousensemble|subsistema|objectpart",
        f"part|teil|piece|pieza|peca|parte|part{_NAME}|sparepart|module|{_PART}(?:{_NUMBER}|{_TYPE})",
        "system|sistema|systeme",
    ),
    "kind": (
        "kind",
        f"{_both(f'(?:{_ORDER}|{_WORK}|event|activity|task|record|entry)', _TYPE)}|auart",
        f"{_both(f'(?:notification|notifictn|notif|meldungs|aviso|avis|nota|service|{_STOP})', _TYPE)}|qmart",
        "maintactivtype|claseactividadpm|tipoatividadmanut|ihleistungsart",
        f"{_TYPE}|event|ereignis|evento|evenement|activity|plannedunplanned|{_WORK}",
    ),
    "breakdown": (
        f"(?:is|machine|was)?(?:{_FAULT}|unplanned|unscheduled)(?:flag|indicator|ind|yn)?|msaus|parada|arret",
    ),
    "planned": ("(?:is)?(?:planned|scheduled|preventive|geplant)(?:repair|work|outage|stop)?(?:flag|yn)?",),
    "status": (f"(?:{_ORDER}|{_ASSET}|system|user)?{_STATUS}",),
    "id": ("id", "(?:event|record)(?:id|uid)|uuid|guid", f"(?:failure|breakdown|incident|{_STOP})id"),
    "start": (_dated("(?:re)?start(?:ed)?"),),
    "stop": (_dated("stop(?:ped)?"),),
    "order": (
        "order",
        f"{_ORDER}|{_both(_ORDER, _NUMBER)}",
        f"(?:notification|notifictn|qmnum|meldung|aviso|avis|ticket|request|case){_NUMBER}?|incident(?:no|number)",
    ),
    "source": ("source",),
    "mode": (
        "mode",
        f"{_both(_FAULT, f'(?:mode|modo|{_TYPE}|bild|现象)')}|fm|symptom|natureof{_FAULT}|problemcode",
        f"{_both(_FAULT, _NUMBER)}|{_FAULT}(?:name)?",
    ),
    "cause": (
        "cause",
        f"(?:root|{_FAULT}|{_STOP}|{_WORK})?{_REASON}(?:{_NUMBER}|primaire|principale?|{_OF}{_FAULT}|{_OF}{_STOP})?",
    ),
    "owner": (
        "owner",
        f"(?:responsible|resp|{_STOP})?(?:department|dept|owner|abteilung|departement|departamento|reparto)|"
        "trade|craft|discipline|gewerk|mainworkctr|mnwkctr",
    ),
    "note": (
        "note",
        f"(?:original|{_ORDER}|{_FAULT}|short)?(?:description|descr|desc|shorttext|text|kurztext|beschreibung|summary|"
        f"descripcion|descricao|descrizione|omschrijving|opis|описание|描述|内容)(?:{_OF}{_FAULT})?|ktext|qmtxt|"
        f"textobreve|textocorto|designation|libelle|kortetekst|testobreve|descri(?:pcion|cao){_OF}(?:{_WORK}|servico)",
        "notes|comments?|remarks?|details|title|message|bemerkung(?:en)?|commentaires?|observaciones|observacoes|备注",
    ),
    "severity": ("severity", "severityclass|schweregrad|gravite|severidad|gravedad"),
    "renewed": ("renewed", "(?:part)?replaced|newpart"),
    "downtime_hours": (
        "downtime",
        f"(?:total|machine|equipment|actual)?(?:{_both(f'(?:{_STOP}|{_FAULT})', _LENGTH)}|downtime)|auszt|timelost|"
        "losttime|tiempo(?:muerto|perdido)|tempo(?:morto|perdido)|verlustzeit|"
        f"(?:total)?(?:horas|heures|ore|minutos|minutes|minuti){_OF}{_STOP}s?",
        f"{_STOP}|breakdown|lost|dt|howlong|delay|(?!time$|zeit$|s?tij?d$|czas$|시간$){_LENGTH}",
        "repair(?:time|duration)?|totaltime|timetorepair|ttr|reparaturzeit|reparaturdauer",
    ),
    "labour_hours": ("labour", "(?:actual|act|total)?(?:labou?r(?:time)?|lab|man|work)|arbeitszeit|arbeitsstunden"),
    "meter_hours": (
        "meter",
        "hourmeter(?:reading)?|meterreading|smu|betriebsstunden|horometro|horimetro|compteurhoraire|hobbs",
    ),
    "meter": (
        "(?:current|vehicle|last)?(?:odo(?:met(?:er|re|ro))?|hodometro|mileage|kilometrage|kilometraje|quilometragem|"
        "chilometraggio|(?:km|kilometer|tacho|zahler|zaehler)stand|przebieg|пробег|里程|走行距離)(?:reading)?(?:km|mi|miles)?",
        f"(?:meter|counter)(?:reading)?{_COUNTED}|{_COUNTED}(?:counter|count|meter|reading)|"
        f"(?:total|cumulative|lifetime){_COUNTED}",
        f"{_COUNTED}|meter(?:reading)?",
    ),
    "cost": (
        "cost",
        f"(?:sum)?(?:total|tot|actual|act|gesamt|ist)+{_COST}|{_COST}(?:tot(?:ale?)?|real|reales|reais|reel)+|"
        "(?:gesamt)?kostenist|totalact",
        f"(?:{_WORK}|{_ORDER}|{_FAULT}|reparatur)?{_COST}|{_COST}{_OF}(?:{_WORK}|reparacion|reparation)|amount|betrag",
    ),
    "count": (
        "count",
        f"(?:{_NUMBER}|total|anzahl|nombre|nb|qty){_OF}{_FAULT}(?:s|e|en)?|{_FAULT}s?(?:count|qty)|failures|breakdowns",
    ),
    "in_service": (
        _dated(
            "inservice(?:since)?|install(?:ed|ation)?|commission(?:ed|ing)?|startup|inbetriebnahme|miseenservice|"
            "puestaenmarcha|instalacion"
        ),
    ),
    "retired": (_dated("retired?|retirement|decommission(?:ed|ing)?|scrapped|disposal|disposed|stillgelegt"),),
    "type": (
        "type",
        f"{_both(f'(?:{_ASSET}|object|objekt)', f'(?:{_TYPE}|model)')}|{_TYPE}",
        f"(?:model|modell|modelo|modele|modello|family){_NUMBER}?",
    ),
    "area": ("area", "bereich|zone|zona|section|plantsection|department|dept|shop|building|line|location|site|plant"),
    "machine_class": ("machineclass", "abc(?:class|indicator|indic)?"),
    "mtbf_threshold": ("mtbfthreshold", "threshold|mtbflimit|minimummtbf|minmtbf"),
}
_REPORTED, _CREATED = 2, 5  # Their places among the patterns of "time".
_COMPILED = {field: [re.compile(pattern) for pattern in patterns] for field, patterns in _PATTERNS.items()}
_MENTIONS = {
    "asset": (
        f"{_ASSET}s?|{_VEHICLE}",
        f"{_TYPE}|{_STATUS}|{_COST}|{_WHEN}|dept|department|parent|model|make|manufacturer|age|count|group|hours?|"
        "location|criticality|speed|temp|temperature|owner|meter|year",
    ),
    "kind": (_TYPE, f"{_ASSET}|{_VEHICLE}|{_COST}|product|material|materiel|fuel|part|object|shift|day|priority|abc"),
    "cause": (f"{_REASON}|reas|incident|symptome?|delay|loss|{_STOP}", f"{_LENGTH}|{_COST}|{_ASSET}"),
    "start": (_START, f"{_END}|shift|plan|planned|sched|scheduled|basic"),
    "end": (_END, f"{_START}|shift|plan|planned|sched|scheduled|basic|required|estimated"),
    "status": (
        f"{_STATUS}|(?:system|anwender|auftrags|user|sys)stat(?:us)?|stat|stage|resolution|outcome|result(?:ado|at)?|esito|disposition",
        f"{_ASSET}|{_VEHICLE}|{_WHEN}|test|inspection|warranty|invoice|payment|notes?|comments?|details",
    ),
    "downtime_hours": (
        "downtime|stillstandszeit|ausfallzeit|停机时间|停止時間|정지시간|고장시간|비가동",
        f"{_COST}|{_START}|{_END}|{_NUMBER}|{_TYPE}|{_REASON}|percent|pct|rate|ratio|planned|est|estimated|target|avg",
    ),
}
"""For a field, the words that point to it from anywhere in a name, and those that point away."""
_DOWNTIME_WITH_A_UNIT = {"breakdown", "repair", "down", "stop", "stopped", "stoppage", "outage", "lost"}
_MONEY = re.compile(r"usd|eur|gbp|chf|aud|cad|inr|brl|mxn|sek|pln|cny|jpy|zar|euros?|dollars?|hh|mm|hhmm|ss|in|en")
_PLANNED_DATE = re.compile(
    r"due|target|targ|sched|plan|estimat|expect|requir|next|forecast|warrant|purchas|print|export"
)
_DATE_FORMAT = re.compile(
    r"\b(dd?|mm?|tt|jj|yyyy)[-/.](?:dd?|mm?m?|tt)[-/.](?:yy|yyyy|aa|aaaa|jj|jjjj|dd)\b(?: hh?:mm(?::ss)?)?", re.I
)
_NUMBERED = re.compile(
    r"(?!batch|lot|part|spare|product|item|customer|vendor|supplier|invoice|sensor|week|s[lr]? )\w+ (?:id|no|number)"
)
_PERSON = re.compile(
    r"by$|por$|user|technician|operat[oe]u?r|person|employee|shift|priori|phone|mail|crew|team|supervis|weekday|"
    r"turno|schicht|tecnico$|techniker|responsa|operador|^day|month|season"
)
_OTHER_LENGTH = re.compile(
    r"labou?r|man|work|meter|run|operat|cycle|plan|est(?:im|$)|sched|respon|gap|headway|age$|since|between|tbf|ttf|uptime|"
    r"travel|shift|avail|target|interval|life|engine|speed|rpm|per$|rate|flow|load|prod|spent|used|usage|takt|setup|"
    r"trab|travail|\w*arbeit|hombre|homem|previs|prevu|lead|wait|espera|sla$|overtime"
)
_OFTEN_CUT = (
    *("duracion", "inicio", "averia", "avaria", "parada", "ausfall", "storungs", "dauer", "beginn", "uhrzeit"),
    *("malfunction", "breakdown"),
)
_LOSS = re.compile(
    rf"\b(?:{_STOP}s?|lost|loss|perdid[ao]s?|perdue?s?|offline|u s|oos|out of (?:service|order)|days out)\b|"
    r"unavail|indisp|i[mn]+o[bv]ili[sz]|improdu|inoper|inactiv|ausfall|stillstand|verlust"
)
_AMOUNT = re.compile(
    rf"\w*{_COST}\w*|{_NUMBER}|{_COUNTED}|{_MONEY.pattern}|total|sum|price|value|valor|importe|wert|amount|spend|parts?|"
    r"material\w*|q(?:ty|td|te|uant\w+)|cant(?:idad)?|menge|anzahl|count|units|pieces|pcs|scrap|rejects?|kg|ton\w*|"
    r"lit\w+|temp|temperat\w+|pressure|vibration|current|wear|score|rpn|index|year|route|students|passengers|customers"
)


def fold(text: str) -> str:
    """Return the text in small letters and without accents."""
    decomposed = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l").replace("ı", "i").replace("ø", "o"))
    return unicodedata.normalize("NFC", "".join(c for c in decomposed if not unicodedata.combining(c)))


def words(name: str) -> list[str]:
    """List the words of a name, also of one in camelCase. Of a nested key, the wrapper is left out."""
    name = re.sub(r"^(?:(?:after|data|payload|event|fields|attributes|properties)\.(?=\w))+|^spi:", "", name[:200])
    name = _DATE_FORMAT.sub("", name)
    return re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name.replace("#", " no "))))


@lru_cache(maxsize=4096)
def split_unit(name: str) -> tuple[str, Unit | None]:
    """Split a name into its stem and its unit of time: "Downtime (min)" is downtime, in min."""
    parts = words(re.sub(r" \(\d+\)$", "", name))
    if len(parts) == 1 and (joined := re.fullmatch(r"(.{2,}?)(hours|hrs|minutes|mins|min|seconds|secs)", parts[0])):
        parts = list(joined.groups())
    units = [word for n, word in enumerate(parts) if word in UNIT_WORDS and (len(word) > 1 or n == len(parts) - 1 > 0)]
    stem = "".join(word for word in parts if word not in units and (len(parts) == 1 or not _MONEY.fullmatch(word)))
    return stem, UNIT_WORDS[units[0]] if units else None


@lru_cache(maxsize=1 << 16)
def rank(field: str, name: str) -> int | None:
    """Return how usual this name is for the field: 0 is best, and None is not at all."""
    stem, unit = split_unit(name)
    if not stem and unit in ("min", "s"):
        return 2 if field == "downtime_hours" else None
    if unit is None and field == "downtime_hours" and stem in _DOWNTIME_WITH_A_UNIT:
        return None
    spellings = [spelling for spelling in ("".join(words(name)), stem, _written_out(name)) if len(spelling) <= 40]
    return next((n for n, pattern in enumerate(_COMPILED[field]) if any(map(pattern.fullmatch, spellings))), None)


@lru_cache(maxsize=4096)
def _written_out(name: str) -> str:
    """Spell out the words that SAP cuts short to fit a column's width, as in "Durac.parada" and "StörBegUhr"."""
    parts = words(name)
    cut = {word for word in parts if len(parts) > 1 and len(word) > (1 if f"{word}." in fold(name) else 2)}
    return "".join(next((full for full in _OFTEN_CUT if word in cut and full.startswith(word)), word) for word in parts)


def is_known(name: str) -> bool:
    """Tell whether this is a usual name of any column."""
    return any(rank(field, name) is not None for field in _PATTERNS)


@lru_cache(maxsize=1 << 14)
def mentions(field: str, name: str) -> bool:
    """Tell whether a name has a word of the field among others, as "ACD asset number" has."""
    towards, away = _MENTIONS[field]
    parts = words(name)
    # Chinese, Japanese and Korean join their words.
    parts += [word[start:end] for word in parts if word >= "\u3040" for end in range(20) for start in range(end - 1)]
    return any(re.fullmatch(towards, word) for word in parts) and not any(re.fullmatch(away, word) for word in parts)


def meter_unit_of(name: str) -> str | None:
    """Return the unit that the name of a meter's column gives, as "Odometer (km)" does."""
    stem = "".join(words(name))
    units = {"km": "km|kilomet|quilomet|chilomet", "miles": "miles|mi$"} | {
        f"{word}s": word for word in ("cycle", "stroke", "shot", "landing", "start")
    }
    return next((unit for unit, pattern in units.items() if re.search(pattern, stem)), None)


def may_be_downtime(name: str) -> bool:
    """Tell whether a column of lengths of time may be downtime, since its name is of no other length."""
    return not re.search(r"/ ?(?:min|hr?|s|sec)\b", name.lower()) and not any(map(_OTHER_LENGTH.match, words(name)))


def names_a_loss(name: str) -> bool:
    """Tell whether a name says that a machine was out of use, and so its hours are downtime."""
    away = f"{_MENTIONS['downtime_hours'][1]}|between|since|last|next|to|speed|quality|performance|labou?r|man|sched.*"
    return bool(_LOSS.search(" ".join(words(name)))) and not any(re.fullmatch(away, word) for word in words(name))


def names_an_amount(name: str) -> bool:
    """Tell whether the name is of money, pieces, a measurement or a key, and so its bare numbers are no time."""
    return any(_AMOUNT.fullmatch(word) for word in words(name)) or bool(re.search("[$€£%°]", name))


def names_a_length(name: str) -> bool:
    """Tell whether the name has a word like "time" or "duration" among others."""
    return len(words(name)) > 1 and any(re.fullmatch(_LENGTH, word) for word in words(name))


def is_vehicle(name: str) -> bool:
    """Tell whether the name is of machines that move, and so belong to no line or place."""
    return any(re.fullmatch(_VEHICLE, word) for word in words(name))


def says_fault(name: str) -> bool:
    """Tell whether the name is like "Failure code" or "Root cause", all of whose values are of failures."""
    stem = "".join(words(name))
    return "incident" not in stem and bool(re.search(f"^root|^mode$|^fm$|symptom|{_FAULT}", stem))


def is_planned_date(name: str) -> bool:
    """Tell whether the name is of a date on which nothing need have happened, such as a due date."""
    return bool(_PLANNED_DATE.search("".join(words(name))))


def is_paper_date(name: str) -> bool:
    """Tell whether the name is of the date on which work was asked for, which may be long before the stop."""
    return rank("time", name) in (_REPORTED, _CREATED)


def named_date_order(name: str) -> DateOrder | None:
    """Return the order of day and month that a name like "Date (dd/mm/yyyy)" gives."""
    found = _DATE_FORMAT.search(name[:200])
    if not found or found[1].lower() == "yyyy":
        return None
    return "month-first" if found[1][0] in "mM" else "day-first"


def is_cause_of_failure(name: str) -> bool:
    """Tell whether the name is like "Root cause", which takes a failure for granted, and not like "Downtime reason"."""
    return bool(re.search(f"^(?:root)?(?:cause|causa|ursache)$|{_FAULT}", "".join(words(name))))


def is_number_of_a_thing(name: str) -> bool:
    """Tell whether the name is like "Kiln no.", and the thing may be a machine."""
    return bool(_NUMBERED.fullmatch(" ".join(words(name))))


def is_about_people(name: str) -> bool:
    """Tell whether the name is of a column of people or shifts, which holds no assets however it looks."""
    return bool(_PERSON.search("".join(words(name))))


def moment_of(name: str) -> str:
    """Return what a date or a time of day is of, so that "Start date" finds "Start time"."""
    return re.sub(
        f"^(?:{_WHEN[3:-1]}){{1,2}}$", "", "".join(w for w in words(name) if not re.fullmatch(f"{_WHEN}|de|da", w))
    )
