"""The OpenAPI description, tested with a client that is generated from it."""

import importlib
import io
import json
import sys
import zipfile

import jsonschema
import pytest
from openapi_python_client import generate
from openapi_python_client.config import Config, ConfigFile, MetaType

from des.formats.streamnet.protocol import TABLE_IDS
from des.web.app import create_app
from tests.des.projects import nosa, write_records


@pytest.fixture(scope="module")
def spec():
    return create_app().openapi()


@pytest.fixture
def generated(spec, tmp_path, monkeypatch):
    (tmp_path / "openapi.json").write_text(json.dumps(spec), encoding="utf-8")
    config = Config.from_sources(
        ConfigFile(post_hooks=[]),
        meta_type=MetaType.NONE,
        document_source=tmp_path / "openapi.json",
        file_encoding="utf-8",
        overwrite=False,
        output_path=tmp_path / "generated",
    )
    assert [error.detail for error in generate(config=config)] == []
    # syspath_prepend would call invalidate_caches, which fails in Python 3.11.9.
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    return lambda name: importlib.import_module(f"generated.{name}")


def test_a_generated_client_makes_every_call(spec, generated, connect, built, keys, tmp_path):
    models, service = generated("models"), connect(built, require_tokens=True)
    client = generated("client").AuthenticatedClient("http://localhost:8000", token="")
    client.set_httpx_client(service)
    operations = {
        call["operationId"]: call for path in spec["paths"].values() for call in path.values()
    }
    called = set()

    def call(name, *path, status=200, **options):
        folder = "records" if operations[name]["tags"] == ["Records"] else "stream_nets_read_calls"
        reply = generated(f"api.{folder}.{name}").sync_detailed(*path, client=client, **options)
        assert reply.status_code == status, reply.content
        if declared := operations[name]["responses"][str(status)]["content"].get(
            "application/json"
        ):
            schema = declared["schema"] | {"components": spec["components"]}
            jsonschema.validate(json.loads(reply.content), schema)
        called.add(name)
        return reply.parsed

    assert "needs a token" in call("list_tables", status=401).error.msg
    service.headers["Authorization"] = f"Bearer {keys['steward']['XApiKey']}"
    path = write_records(tmp_path / "NOSA.csv", [nosa(2001, -1)])
    upload = generated("types").File(io.BytesIO(path.read_bytes()), path.name)
    report = call("validate_files", body=models.BodyValidateFiles(files=[upload]))
    assert (report.valid, report.findings[0].rule) == (False, "range")

    body = operations["submit_records"]["requestBody"]["content"]["application/json"]["schema"]
    records = models.SubmitRecordsRecords.from_dict
    assert call("submit_records", body=records(body["examples"][0])).stored
    refused = call("submit_records", body=records({"NOSA": [nosa(2001, -1)]}), status=422)
    assert ("none was stored" in refused.error.msg, refused.findings[0].rule) == (True, "range")
    (record,) = call("fetch_records", "NOSA", year="2024").records
    assert record["NOSAIJ"] == 412
    assert "per_page" in call("fetch_records", "NOSA", per_page=0, status=400).error.msg

    contact = models.Signature.from_dict({"role": "contact", "pop_ids": [84]})
    assert call("approve_records", body=contact, status=422).refused.additional_keys != []
    steward = models.Signature.from_dict({"role": "steward", "pop_ids": [84]})
    assert call("approve_records", body=steward).signed["NOSA"] == 1
    question = models.Question("SELECT count(*) AS records FROM NOSA")
    assert call("run_query", body=question).rows[0]["records"] == 4
    assert "NOSA.csv" in zipfile.ZipFile(call("fetch_export", "csv").payload).namelist()

    assert call("list_tables").tables[0].count == 4
    assert "nosaij" in call("describe_table", TABLE_IDS["NOSA"]).columns
    (listed,) = call("list_records", table_id=TABLE_IDS["NOSA"], popid="84").records
    assert call("one_record", listed["id"]).record_values["nosaij"] == 5277
    assert called == set(operations)


def test_every_call_declares_both_ways_to_send_a_token(spec):
    assert spec["components"]["securitySchemes"]["XApiKey"]["in"] == "header"
    for path in spec["paths"].values():
        for call in path.values():
            assert call["security"] == [{"bearer": []}, {"XApiKey": []}]
