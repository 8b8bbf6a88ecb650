"""The words of planners' sheets, in the large manufacturing languages.

Case and accents do not count. An underscore is a space, and a star the rest of a word. Words of scripts that
are written without spaces match anywhere.
"""

WORDS = {
    "predecessor": """
        pred preds predec* preced* prec prereq* pre_req* depends* dependenc* requires
        previous prev prior comes_after anterior* antecedent* antecessor* antecesor*
        prealable* vorganger* vorrang* voraussetzung* voorganger* oncul* onceki*
        oncelik_iliski* poprzed* predchud* predchaz* megeloz* foregang* pendahulu*
        mendahului truoc предшеств* предыдущ* попередн* 선행 先行 前工程 前作業 紧前 緊前 前置 前序 前道
        ก่อนหน้า
    """,
    "successor": """
        succ succs successor* successeur* succesor* sucesor* sucessor* successiv* succeed* follower*
        following followed_by precedes next suivant* siguiente* seguinte* posterior* nachfolg* opvolger*
        ardil* sonraki* nastepn* naslednik* последующ* следующ*
        후행 후속 後続 後工程 紧后 緊後 后续 後續 后置
    """,
    "from": "from source before tail origin de desde von da od van от",
    "to": "to after target head destination a vers hasta nach para do naar до",
    "station": """
        station* *station workplace work_center work_centre ws poste estacion* puesto estacao posto
        stazione postazione arbeitsplatz istasyon* stanowisk* stanic* pracovist* allomas stasiun tram
        станци* пост рабочее_место 작업장 스테이션 工位 工作站 工站 ステーション สถานี
    """,
    "cycle": """
        cycle* takt* tact ct c_t zyklus* ciclo cevrim* cykl* siklus такт* цикл*
        사이클 택트 节拍 節拍 周期 週期 サイクル タクト
    """,
    "time": """
        time times tasktime* duration* dur sam smv ta work_content temps duree* tiempo* duracion* tempo*
        duracao durata *zeit *zeiten *dauer *tijd duur sure suresi sureleri zaman* czas* cas doba trvani
        *ido timp* tid waktu durasi thoi_gian время времени длительн* продолжительн* трудоемк* час тривал*
        시간 공수 時間 时间 工时 工時 工数 เวลา
    """,
    "unit": """
        t ti s sec secs second* seg segundo* sek sekund* sn saniye min mins minute* minuto* minuti dk dakika
        h hr hrs hour* ms tmu cmin detik menit giay phut сек мин с 초 분 秒 分钟 分鐘 分 วินาที นาที
    """,
    "average": "avg average mean max maximum minimum moyenne promedio media mittelwert ortalama 평균 平均",
    "name": """
        name names taskname descri* desc label title text details nom libelle designation intitule nombre
        nome denominac* *bezeichnung *beschreibung benennung naam omschrijving ad adi aciklama* tanim* nazwa
        opis nazev popis megnevezes denumire nama uraian ten mo_ta наименование название описание назва
        이름 내용 설명 명칭 명 名称 名稱 内容 內容 描述 名 ชื่อ
    """,
    "id": """
        id ids taskid no nr n num number code ref key index # numero codigo codice cod *nummer numer
        kod kodu numarasi cislo szam nomor kode ma stt номер код 번호 코드 番号 编号 編號 序号 序號
        代码 代碼 コード 号 號 รหัส ลำดับ
    """,
    "task": """
        task tasks operation* op ops activit* element* job step process work item node tache* etape tarea*
        operacion* actividad* tarefa* operacao atividade* operazion* attivita compito fase aufgabe*
        vorgang vorgangs vorgange arbeitsgang arbeitsschritt arbeitsvorgang tatigkeit taak is eleman* islem*
        gorev* operasyon* zadani* operacj* czynnos* operace ukol muvelet operatie elemen kerja tugas
        operasi aktivitas cong_viec cong_doan nguyen_cong операци* операція задач* работ*
        요소 작업 공정 要素 作業 作业 工序 任务 任務 工程 タスク งาน
    """,
    "total": """
        total* subtotal* sub_total grand_total sum somme suma soma somma *summe gesamt* totaal toplam*
        genel_toplam razem celkem osszesen jumlah tong tong_cong итого всего сумма разом
        합계 총계 소계 合計 合计 总计 總計 小計 小计 รวม
    """,
    "statistic": """
        deviation* dev stdev stddev sd sigma varian* number_of cumul* accumul* acumul* idle slack
        earliest latest efficiency demand available ecart desviacion desvio
        *abweichung sapma 편차 偏差 累计 累計 누적
    """,
    "schedule": "start end finish count weight",
    "filler": "of the de du des la le l d del da do della di der current today s general",
}

UNITS = {
    "s": "s sec secs second seconds seconde secondes seg segundos sek sekunden sn saniye сек с 초 秒",
    "min": "min mins minute minutes minuten minutos minuti dk dakika мин 분 分 分钟 分鐘",
    "h": "h hr hrs hour hours",
    "d": "day days",
    "ms": "ms",
    "tmu": "tmu",
}

NO_TASK = """
    0 0.0 00 000 -1 none no na n/a nan null nil nothing start end aucun aucune neant keine
    kein keiner ninguno ninguna nenhum nenhuma nessuno nessuna geen yok brak zadny nincs
    tidak_ada khong нет 없음 なし 無し 无 無 ไม่มี ø
"""
"""Ways to say that a task has no predecessor. So does any cell of dashes and brackets alone."""

AND = "and et y e und en ve i и 및"
