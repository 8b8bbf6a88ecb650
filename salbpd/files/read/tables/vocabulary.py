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
        station* *station *stations workplace* work_center* work_centre* ws poste postes estacion* puesto*
        estacao estacoes posto postos stazion* postazion* arbeitsplatz* statie statii
        istasyon* stanowisk* stanic* pracovist* allomas stasiun tram
        станци* станці* пост посты рабочее_место 작업장 스테이션 工位 工作站 工站 ステーション สถานี
    """,
    "allowed": """
        allowed allowable permitted permissible eligible possible feasible fix fixed fixstation* mandatory
        required locked pinned restrict* restriccion* constraint* must_be_at only_at autorise* permis fixe
        fixes impose* obligatoire* possibles permitid* fija fijas fijo fijos obligatori* posible* fixa fixas
        fixo fixos obrigatori* possive* ammess* consentit* fissa fisse obbligat* erlaubt* zulassig* feste*
        fixiert* moglich* toegesta* vast vaste sabit izin_verilen izin* zorunlu dozwolon* dopuszczaln* stale
        staly povolen* pevn* engedelyezett megengedett rogzitett permise diizinkan tetap cho_phep co_dinh
        допустим* разрешен* фиксирован* закреплен* дозволен* 허용 고정 가능 固定 允许 允許 可用 可选 可選 許可
        可能 อนุญาต คงที่
    """,
    "excluded": """
        exclu* forbidden prohibit* disallowed banned ineligible interdit* prohibid* proibid* vietat* esclus*
        verboten* ausgeschlossen* unzulassig* gesperrt* verboden uitgesloten yasak* zabronion* niedozwolon*
        zakazan* tiltott interzis* dilarang запрещен* недопустим* заборонен* 금지 제외 불가 禁止 排除 除外
        不可 ห้าม
    """,
    "not": """
        not never cannot non pas no nao nicht niet nie nem nu degil olmayan tidak khong не 不 ไม่ olamaz 불가
    """,
    "together": """
        together same_station* same_workstation* linked_task* linked_operation* linked_with positive_zoning
        must_be_with must_go_with 同じステーション 同一ステーション
        ensemble meme_poste meme_station junto juntos juntas misma_estacion mismo_puesto mesma_estacao
        mesmo_posto insieme stessa_stazione stessa_postazione zusammen gemeinsam gleiche*_station
        selbe*_station samen zelfde_station birlikte ayni_istasyon* razem_z wspolnie spolu spolecne egyutt
        impreuna bersama cung_tram cung_nhau вместе совместно разом_з 함께 동일_작업장 같은_작업장
        동일작업장 同一工位 同工位 同一工作站 同站 一起 一緒 ด้วยกัน สถานีเดียวกัน
    """,
    "apart": """
        apart not_with never_with cannot_be_with must_not_be_with can_t_be_with не_с не_з incompatib* separate
        separated separation different_station* negative_zoning conflicts_with conflicting_task* separe
        separee pas_avec separado separada no_con nao_com separato separata separat separately non_con
        getrennt nicht_mit unvertraglich* unvereinbar* inkompatib* gescheiden niet_met ayri uyumsuz* osobno
        oddzielnie nie_z oddelene neslucitel* kulon terpisah tach_rieng tach_biet раздельно отдельно
        несовместим* окремо несумісн* 분리 分开 分開 分离 分離 互斥 不兼容 不相容 不同工位 別々 別ステーション
        แยกกัน แยก
    """,
    "with": """
        with as from to on at in be keep must group groups label list pair pairs rule rules relation*
        constraint* avec que con com mit wie von met ile z ze s od dengan voi с от з a an am au
        的 能 可以 必须 必須 在 与 與 ที่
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
    "new": """
        new nouveau nouvelle nuevo nueva novo nova nuovo nuova neu neue nieuw nieuwe yeni nowy nowa nowe novy
        nove uj nou noua baru moi нов* 신규 새 新規 新增 新 ใหม่
    """,
    "stay": """
        stay stays keep reste rester queda quedar permanece* fica ficar resta bleibt bleiben blijft blijven
        kal kalir kalsin zostaje zustava marad ramane tetap giu_nguyen остается оставить 유지 保持 不变 不變
        維持 そのまま คงเดิม
    """,
    "first": """
        first start premier premiere primer primer* primeir* primo prima erste* eerste ilk первая 처음 最初
    """,
    "last": """
        last end final dernier derniere ultim* letzte* laatste son ostatni* posledni utolso terakhir cuoi
        последн* останн* 마지막 最后 最後 最終 สุดท้าย
    """,
    "any": """
        any all anywhere free tous toutes libre todas todos qualquer tutte alle beliebig hepsi любая все
        任意
    """,
    "arcs": """
        arc arcs edge edges precedence precedences precedencia* graph matrix adjacency links relations
        relationships relaciones relacoes beziehungen kanten vorrang*
    """,
    "wanted": """
        required target desired planned given max maximum line limit value soll objetivo cible hedef 目标 目標
        목표
    """,
    "subtotal": "subtotal* sub_total sous_total zwischensumme ara_toplam parcial 소계 小計 小计",
    "setting": """
        size per day share mix operators workers stations shift* demand output batch lot quantity capacity
        rate efficiency available hours days target takt* pulse operateurs effectif cadence demande demanda
        operarios operadores turno* bedarf schicht* mitarbeiter losgrosse talep vardiya 수요 인원 需求 产量
        人数
    """,
    "machine": """
        machine* equip* tool* resource* fixture* jig robot* m_c maquin* herramienta* ferramenta* outil*
        macchin* attrezz* maschine* werkzeug* betriebsmittel makin* maszyn* stroj* mesin may станок
        оборудован* инструмент* 설비 기계 장비 设备 設備 机器 機器 機械 工具 เครื่องจักร
    """,
    "skill": """
        skill* qualifi* competenc* worker_type operator_type habilidad* beceri yetkinlik квалификац* 숙련 技能
        スキル
    """,
    "zone": "zone* zoning zona* area position* location* bereich* bolge* strefa зона 구역 区域 區域 ゾーン",
    "side": "side sides direction cote lado lato *seite taraf yon strona sisi сторона 방향 左右 方位 侧 側",
    "amount": """
        area space footprint weight mass volume ergo* reba rula owas niosh eaws
        strain risk fatigue energy surface poids superficie
        espacio peso flache* platz* gewicht belastung alan agirlik powierzchnia площадь вес 면적 무게 面积
        面積 重量
    """,
    "product": """
        model* variant* product* sku version* modele* produit* produkt* prodott* produto* urun* модел*
        издели* 모델 제품 型号 型號 产品 產品 機種 製品 モデル รุ่น
    """,
    "study": """
        observed observation* measured normal basic standard std allowance* rating trial reading total
        gemessen* observe* observad* 观测 觀測 관측
    """,
    "restriction": """
        rule rules regel* regle* regla* constraint* contrainte* restric* einschrank* kisit* ограничен*
        conflict* konflikt* linked 제약 约束 制約
    """,
    "bound": "min max minimum maximum earliest latest preferred fruheste* spateste*",
    "type": "type types typ *typ tipo tip тип 유형 类型 類型 種類",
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
OR = "or ou o oder of veya lub nebo или"
THROUGH = "to thru through bis à a al até tot do до"
