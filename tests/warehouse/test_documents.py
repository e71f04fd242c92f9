from warehouse.store import Warehouse


def store(warehouse, documents):
    encoded = {
        kind: {key: text.encode() for key, text in texts.items()}
        for kind, texts in documents.items()
    }
    with warehouse.read() as db:
        state = db.state
    return warehouse.store_build({}, encoded, [], based_on=state).load


def held(warehouse):
    with warehouse.read() as db:
        return db.fetch("SELECT kind, key, body, load, until FROM ledger.documents ORDER BY ALL")


def test_a_build_keeps_its_unchanged_documents_and_the_past_of_the_others(tmp_path):
    warehouse = Warehouse(tmp_path / "warehouse.duckdb")
    first = {"trail": {"1": '"1 − pHOS"', "2": "2", "3": "3"}, "methods": {"2": "2"}}
    second = {"trail": {"1": '"1 − pHOS"', "2": "20", "4": "3"}, "methods": {"2": "2"}}
    assert [store(warehouse, documents) for documents in (first, first, second)] == [1, None, 2]
    assert held(warehouse) == [
        ("methods", "2", "2", 1, None),
        ("trail", "1", '"1 − pHOS"', 1, None),
        ("trail", "2", "2", 1, 2),
        ("trail", "2", "20", 2, None),
        ("trail", "3", "3", 1, 2),
        ("trail", "4", "3", 2, None),
    ]


def test_a_build_leaves_alone_the_documents_that_belong_to_no_load(tmp_path):
    warehouse = Warehouse(tmp_path / "warehouse.duckdb")
    warehouse.put_documents("journal", {"a": "1", "b": "2"})
    warehouse.put_documents("journal", {"a": "3"})
    store(warehouse, {"trail": {"1": "1"}})
    store(warehouse, {})
    assert held(warehouse) == [
        ("journal", "a", "3", None, None),
        ("journal", "b", "2", None, None),
        ("trail", "1", "1", 1, 2),
    ]
