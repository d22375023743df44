"""The words in which people write of breakdowns, of planned work, and of what is no work on a machine at all.

The patterns match text in small letters and without accents. Most are the beginnings of words.
"""

import re
from functools import lru_cache

from wearwatch.ingest.values.column_names import fold

PLANNED = "planned"
"""Work or waiting that is no breakdown. It becomes `stop` where the log has its downtime, and is ignored elsewhere."""

SYMPTOMS = (
    r"\b(?:fail|fault|malfunc|broke|break ?down|leak|jam|burst|stuck|block|clog|damag|defe[ck]t|crack|worn|torn|snapp|"
    r"blown|burn|seiz|overh[e]?at|overload|nois[ey]|vibrat|smok|(?<!field )trip|loose|missing|bent|stall|flat\b|"
    r"dead\b|misalign|"
    r"repair|rpr|fix\b|inop|u/s\b|(?:won|can|doesn|wouldn)['`’]?t\b|abnormal|overtemp|ruptur|drip|"
    r"(?:not|no) (?:work|start|run|go|cool|heat|turn|power|mov|open|clos|operat|function)|"
    r"fuga|roto|rota\b|rotura|averi|fall[ao]|no (?:arranca|funciona|enciende|gira|abre|cierra)|ruido|atasc|danad|"
    r"desgast|repar|quemad|perdida|vazament|vazando|quebr|falh|trinc|queimad|travad|travando|danific|defeito|avaria|"
    r"nao (?:liga|funciona|parte|abre|fecha)|romp|fuite|panne|casse|bloqu|bourrage|bruit|defaut|hs\b|guast|perdita|"
    r"ne (?:demarre|fonctionne|marche|tourne) p|rott[oaui]|non (?:parte|funziona)|ripar|lek|kapot|storing|bocor|rusak|"
    r"putus|macet|awari|wyciek|uszkodz|ariza|trasig|lackage)|(?:lauft|geht|funktioniert) nicht|ohne funktion|"
    r"undicht|kaputt|gebrochen|gerissen|stoe?rung|ausgefallen|ausfall|leckage|"
    r"schaden|klemmt|gerausch|fehler|авари|отказ|течь|поломк|故障|漏|损坏|破損|고장|누유|파손|불량"
)
ROUTINE = (
    r"\b(?:prevent|praventiv|predi[ck]?t|routine|rutin|rotina|rota de|ruta de|periodi|scheduled|pm\b|ppm\b|"
    r"servic(?:e|ing)\b(?! call| brake)|inspe[ck]|inspec?ao|ispez|insp\b|sampl|calibra|kalibr|statutory|thermogra|"
    r"termogra|lubrica(?:te|tion$|cion|r\b)|lubrifica|greasing|engrase|graissage|oil change|daily|weekly|fortnight|"
    r"monthly|quarterly|annual|yearly|\d+ ?(?:wk|wkly|mth|mthly)\b|diari[ao]|semanal|quincenal|quinzenal|mensual|"
    r"mensal|[bt]r?imestral|semestral|anual|hebdo|mensuel|annuel|trimestriel|muestr|amostra|visite|ronde\b|"
    r"clean(?:ing|down)\b|limpi?eza|nettoyage|sanitation|washdown|cip\b|lube (?:route|round)|mensile|settimanal|"
    r"annuale|jaarlijks|maandelijks|wekelijks|keuring|bulanan|mingguan|przeglad|periyodik)|schmierplan|wartung|prufung|reinigung|wochentlich|"
    r"monatlich|jahrlich|保养|点検|点检|점검|예방|планов"
)
IMPROVING = (
    r"\b(?:(?:re)?painting|repaint|paint (?:the )?(?:hand|rail|floor|wall|frame|guard|walk|stair|struct)|"
    r"fabricate\b|modif(?:y|i[ck])|upgrade|relocat|projects?\b|improve|mejora|melhori|amelior|migliora|pintar|"
    r"peindre|fabricar|confecc|umbau|verbesser|optimier|capitali[sz]|non.?repair|moderni[sz])|改善|改造|개선|модерниз"
)
WAITING = (
    r"\b(?:wait(?:ing|ed)?\b(?! (?:for |on )?(?:spare|part|repair|maint|mech|elec|tech|fitter|engineer))|"
    r"change.?over|c/o\b|set.?up\b|start.?up$|shut.?down$|warm.?up|(?:product|size|shift|batch|format|roll|film|flavou?r|"
    r"recipe|colou?r) change\b|(?:no|out of|lack of) (?:raw )?(?:material|operator|staff|orders?|product|stock|dough|"
    r"packaging)|(?<!oil )(?<!air )(?<!power )shortage|non.?availab|lunch|meeting|(?:tea|coffee|meal|bio) break|"
    r"(?:silo|bin|hopper|buffer|tank|warehouse) full|(?:low|no) demand|breaks$|"
    r"stand.?by$|^operating delay|^(?:bad )?weather$|idle\b|(?:re)?fuel+ing$|"
    r"espera|aguardando|attente|attesa|falta de (?:materia|personal|operador|pessoal|insumo|produ|demanda|pedido)|"
    r"manque (?:de )?(?:matiere|personnel)|(?:cambio|troca) de (?:formato|produ[c]?to|turno|molde|referencia)|"
    r"changement de (?:serie|format)|almuerzo|almoco|refeicao|refrigerio|reuni[oa])|rust(?:en|zeit)|warten auf|"
    r"(?:material|personal|auftrags)mangel|换型|待料|段取|대기"
)
OUTSIDE = (
    r"\b(?:fees?\b|invoice|surcharge|toll\b|licen[cs]e|registration|new (?:vehicle|equipment) prep|"
    r"safety (?:note|observation|talk|meeting|report|audit|walk|concern|suggestion)|near.?miss|hazard report|"
    r"housekeeping|diversion|detour|off.?route|emergency services|security$|police|passenger|patron|customer$|"
    r"clientele|usager|medical|held by|late leaving|late entering|general delay|traffic$|assault|disorderly|"
    r"exploitation|unsanitary|running late|external stop|low wind|out of environmental|full performance)"
)
TRADES = (
    r"mechanical|electrical|electronics?|hydraulics?|pneumatics?|instrumentation|mecani(?:c[ao]|que)|meccanic[ao]|"
    r"ele[c]?tri(?:c[ao]|que)|elettric[ao]|hidraulic[ao]|neumatic[ao]|mechani(?:k|sch)|elektri(?:k|sch)|"
    r"tooling|utilit(?:y|ies)|automation|steuerung|mech?\b|elect?\b|materiel roulant|rolling stock|기계|전기|机械|电气"
)
PARTS = (
    r"bearing|motor|pump|seal|valve|belt|gearbox|sensor|hose|filter|fan|shaft|chain|spindle|coupling|brake|cylinder|"
    r"impeller|engine|battery|compressor"
)
_MORE_PARTS = (
    r"\b(?:wear\b|fatigue|corro|power|software|plc|control|drive|gear|nozzle|conveyor|door|tyre|tire|wheel|blade|"
    r"heater|cable|wiring|switch|roller|pipe|pressure|temperature|rodamiento|rolamento|bomba|correa|correia|valvula|"
    r"lager|pumpe|ventil|roulement|courroie|moteur)"
)

_SAYS_PLANNED = re.compile(r"\b(?:prevent|praventiv|planned\b|scheduled\b|non.?repair)")
_SYMPTOMS, _ROUTINE, _WAITING, _OUTSIDE = map(re.compile, (SYMPTOMS, f"{ROUTINE}|{IMPROVING}", WAITING, OUTSIDE))
_HARDWARE = re.compile(rf"\b(?:{PARTS}|{TRADES})|{_MORE_PARTS}")


@lru_cache(maxsize=1 << 14)
def kind_of_text(text: str) -> str | None:
    """Tell from a note what its row is: "failure", `PLANNED`, "ignore", or None. A symptom outweighs a routine."""
    folded = fold(text[:120]).replace("_", " ")
    if _SYMPTOMS.search(folded) and not _SAYS_PLANNED.match(folded):
        return "failure"
    if _ROUTINE.search(folded) or _WAITING.search(folded):
        return PLANNED
    return "ignore" if _OUTSIDE.search(folded) and not _HARDWARE.search(folded) else None


def is_not_about_the_machine(code: str) -> bool:
    """Tell whether a code says that the machine was sound: it waited, was set up, or something else happened."""
    folded = fold(code[:120]).replace("_", " ")
    return bool(_WAITING.search(folded) or _OUTSIDE.search(folded)) and kind_of_text(code) not in ("failure", None)


def names_hardware(text: str) -> bool:
    """Tell whether a text names a part or a trade."""
    return bool(_HARDWARE.search(fold(text[:120]).replace("_", " ")))


def telling_word(text: str) -> str | None:
    """Find the words, as the text spells them, that decide `kind_of_text`."""
    spelled = text[:120].lower()
    folded = fold(spelled)
    patterns = (_SYMPTOMS,) if kind_of_text(text) == "failure" else (_ROUTINE, _WAITING, _OUTSIDE)
    match = next(filter(None, (pattern.search(folded) for pattern in patterns)), None)
    return (spelled if len(spelled) == len(folded) else folded)[match.start() : match.end()] if match else None
