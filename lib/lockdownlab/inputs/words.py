"""What headings and labels mean, in the languages that we know.

A word that is not here is no fault. Then the content decides, or a flag has to.
"""

import re
import unicodedata
from functools import lru_cache

from lockdownlab.inputs.text import key


@lru_cache(maxsize=50_000)
def plain(text: str) -> str:
    """Lower-case words without accents, split at capitals, digits and punctuation."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    text = re.sub(r"(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", text.replace("%", " percent "))
    return " ".join(re.sub(r"[\W_]+", " ", unaccented(key(text))).split())


def unaccented(text: str) -> str:
    if text.isascii():
        return text
    parts = unicodedata.normalize("NFKD", text.translate(str.maketrans("łøđı", "lodi")))
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", parts))


class Words:
    """Alternatives, set apart by spaces. "_" joins two words, and "*" stands for any letters."""

    def __init__(self, listed: str, *, whole: bool = False):
        self.listed = listed
        either = "|".join(unaccented(listed).split()).replace("*", r"\w*").replace("_", " ?")
        self.pattern = re.compile(f"^(?:{either})$" if whole else rf"\b(?:{either})\b")

    def __call__(self, text: str) -> bool:
        return bool(self.pattern.search(plain(text)))


CASES = Words(
    "case cases casecount* newcases totalcases cumcases confirm* conf positiv* positif* pos "
    "infect* reported notif* casi caso casos cas fall falle faelle *fallzahl* *infekt* *infiz* "
    "*fall bestatig* besmet* gevallen contagi* tapau* tilfael* tilfell* smitt* przypad* zakaz* "
    "nakaz* pripad* cazuri vaka kasus *확진* *感染者* *陽性* *确诊* *確診* случа* заболе* зараж* "
    "tartun* fertoz* potvr* okuz* zarazen* *病例* κρουσμ* випад*"
)
DEATHS = (
    "kuol(?:ema|le)* vefat* olum* meninggal kematian halal(?:ozas|eset)* halott* elhunyt* doden "
    "dodsfall dodsfald sterfgeval* umrl* preminul* decese mirti[se]* surmad tu_vong θανατ* померл* "
    "وفيات נפטרים"
)
NOT_CASES = Words(
    "*death* dead died deceas* deced* deces dc fatal* mort* obit* tod tode* *todesf* tote* "
    "verstorb* overled* fallec* defunc* muert* zgon* umrt* *avlid* dod* recover* recup* guar* "
    "*genes* releas* discharg* dimess* cured vylec* ozdrow* activ* aktiv* attual* current* hosp* "
    "admi* ricover* icu uci rea *intensiv* ventil* tests tested testing testes tamponi testati "
    "pruebas negativ* vacc* dose* isol* quarant* suspect* sospech* probable possible previous* "
    "infected_by change* variaz* *사망* *격리* *검사* *완치* *死亡* *検査* *退院* *治愈* смерт* "
    "умер* выздор* " + DEATHS
)
# Those of them that could hardly be the name of a place or of a trial file.
OTHER_MEASURE = Words(
    "deaths? tests recovered hospitali[sz]* in_hospital admissions vaccin* average todesfalle "
    "deces decessi fallecidos defunciones obitos *사망* *死亡* " + DEATHS
)
DERIVED = Words(
    "rate* ratio per(?!_da[gy]) percent* proportion pct share avg average mean median smooth* "
    r"rolling incid* inzid* positivity tasa taux taxa \d+_(?:days?|tage|d|dias|jours?|j|dni|vrk) "
    r"ma_\d+ glissant* week* 100_k distan* km households density densi* dichte error moe margin "
    "lower upper *률 *率"
)
CUMULATIVE = Words(
    "cum cumul* *kumul* kum acum* accum* running to_date so_far ncumul* *누적* *累計* *累计* накоп*"
)
DAILY = Words(
    "new newly newcases daily per_day a_day by_day each_day per_dag neu neue* nuov* nuev* "
    "nov[oa]s nouv* nieuw* nowe nye nya taglich* diari* quotid* giornal* *신규* *新規* *新增* "
    "новы*"
)
DATE = Words(
    "date* day *datum data fecha* jour dia dag dato tag time* *일 *일자 *날짜 *日 *日期 дата"
)
DATE_OF_REPORT = Words(
    "report* rep specimen sample test* diagnos* confirm* notif* melde* publi* statist* *확진* "
    "*公表*"
)
DATE_OF_OTHER = Words(
    "birth* dob naci* nasc* geburt* updat* modif* creat* load* extract* *수정* *등록*"
)
TIME = Words(
    "t time* hour day month year week* epiweek date* *datum jahr monat woche kw an[no]o ano "
    "annee mois mes semana semaine settimana jaar start end begin onset period* tid"
)
PERIOD = Words(
    "*week* *woche kw semana semaine settimana vecka viikko uge uke tydzien tyden hafta "
    "month* monat mois mes"
)
CODE = Words(
    "*code* cod* *kod* id ids *fips geoid uid ags iso nuts ibge ine insee cve lau gss nr no "
    r"*schlussel sigla abbr* key cd lad_\d+ *코드 *번호 *コード код"
)
PLACE = Words(
    "place* name* *name nm area* district* distrit* region* regio* county* counties borough* "
    "municip* city* town* state* provin* countr* nation* location* geo* admin* territor* zone "
    "ward board la lad ltla utla *kreis* *land gemeinde* gemeente* bezirk* kanton* canton* "
    "comun* commun[ea] depart* dep estado* uf entidad* ccaa ciudad cidade pais pays stato nom "
    "nombre nome naam kommun* lan powiat* wojew* okres* kraj* prefect* pref *지역* *구역* *시도* "
    "*시군구* *자치구* *都道府県* *市区町村* 省* регион* област* город"
)
LEVEL = Words("type* level* tier geography_1 granularit* maille nivel* niveau ebene typ tipo")
AGE = Words(
    "age* aged alter* edad* idade* eta leeftijd* *alder* vek* wiek* faixa* *연령* *나이* *年代* "
    "*年齢* возраст*"
)
SEX = Words("sex* gender* geschlecht* geslacht sesso genero kon pohlav* plec *성별 *性別 пол")
ONE_SEX = Words(
    "m f w male* female* men women mannlich* weiblich* manner frauen hombre* mujer* homme* "
    "femme* maschi* femmin* masculin* feminin* mannen vrouwen 남* 여* 男* 女* муж* жен*"
)
GROUP = Words("occ occup* industr* sector mode method ethnic* race purpose variant* income")
TOTAL = Words(
    "(?:grand_|column_|row_|sub_)?tota+l[e]?s? overall kaikki sum summe suma all both persons "
    "people tous todos tutti alle ambos ensemble insgesamt gesamt* zusammen totalt celkem razem "
    "ogolem all_(?:ages|persons|people|sexes|areas|places|usual.+|categories.+) "
    "all_(?:workplaces|residences|origins|destinations) "
    "both_sexes ambos_sexos total_.+ 소계 합계 총계 계 전체 전국 合計 総数 合计 всего итого",
    whole=True,
)
ALL = Words("(?:all|any|alle|tous|todos|todas|tutti)_.+ .+_(?:total|insgesamt|gesamt)", whole=True)
SCALES = {
    1_000: re.compile(
        r"(?i)(?<!nearest )thousands?\b|(?<![\d,.])['’( ]000s?\b(?<!\d 000)|\btsd\b|tausend|"
        r"千人|천명|(x|in|\(|unit:) ?1[ ,.]?000\b|milliers|migliaia|en miles|\(miles|miles de"
    ),
    10_000: re.compile("万人|만명"),
    1_000_000: re.compile(r"(?i)million(s|en)(?![a-z])|millones"),
}
MEASURE = Words("variable* metric* measure* indicator* indikator* output statistic* unit* source")
UNKNOWN = Words(
    "unknown* unassigned unallocated unconfirmed unspecified undetermined missing pending "
    "not_(?:known|stated|reported|assigned|specified) out_of unbekannt* onbekend inconnu* "
    "desconocid* ignorad* sconosciut* in_fase_di no_consta okand* *미상 不明* неизвест*"
)
NOT_A_CASE = Words(
    "neg negativ* not_detected undetected discard* descart* suspect* sospech* suspeit* "
    "not_a_case ruled_out excluded"
)
HOME = Words(
    "o h ofips orig* home* resid* from source live* living wohn* woon* domicil* herkomst von res "
    "ur por bostad* bosted* bopom* desde *출발* *거주* *常住* *居住*"
)
WORK = Words(
    "d w dfips dest* work workplace* working to target job* employment arbeit* werk* travail "
    "trabaj* trabalh* lavoro lav pow arbets* arbeid* arbejd* bestemming nach ziel* *도착* *근무* "
    "*통근지* *従業*"
)
COMMUTERS = Words(
    "commut* flow* flux fluj* count workers trips persons people jobs *pendl* pendol* anzahl "
    "aantal weight value obs_value viajes viagens banen nbflux* *인구*"
)
POPULATION = Words(
    "pop popul* popest* popdata residents resident[ie]* inhabitants all_ages persons people "
    "einwohner* bevolk* inwoner* habitant* abitanti popol* pobl* ludnosc obyvat* folkmangd "
    "befolk* *인구* *人口* населен*"
)
PERSON = Words(
    "source target from to i j u v src dst head tail ego alter node* person* id* user* contact* "
    r"participant* vertex* individual* infect* p_\d n_\d v_\d"
)
WEIGHT = Words(
    "weight* w wt duration* seconds minutes count n contacts freq* strength value spent hours"
)
UNITS = Words("people persons number count text name code date yyyy* km degrees units?")
