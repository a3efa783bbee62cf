from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

# The `holds` lookup asks in these very terms.
PAIRS = r"""(string_to_array(regexp_replace({} COLLATE "C", '.', '\& \&', 'g'), ' '))"""


def add_indexes(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    if editor.connection.vendor == "postgresql":
        columns = ", ".join(map(PAIRS.format, ("search_key", "contact_key")))
        editor.execute(f"CREATE INDEX customer_pairs ON billing_customer USING gin ({columns})")
        editor.execute(f"CREATE INDEX contract_pairs ON billing_contract USING gin ({PAIRS.format('site_key')})")


def drop_indexes(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    editor.execute("DROP INDEX IF EXISTS customer_pairs")
    editor.execute("DROP INDEX IF EXISTS contract_pairs")


class Migration(migrations.Migration):
    dependencies = [("billing", "0003_fill_in_contracts_that_change")]
    operations = [migrations.RunPython(add_indexes, drop_indexes)]
