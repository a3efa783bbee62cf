import bizden.fields
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def check_now(apps: object, editor: BaseDatabaseSchemaEditor) -> None:
    """PostgreSQL will not alter or index a table while checks of rows written in this transaction are pending."""
    if editor.connection.vendor == "postgresql":
        editor.connection.check_constraints()


class Migration(migrations.Migration):

    dependencies = [
        ('billing', '0001_initial'),
        ('notices', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name='answer',
            name='customer',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='billing.customer'),
        ),
        migrations.RunSQL(
            "UPDATE notices_answer SET customer_id = (SELECT customer_id FROM billing_contract WHERE id = contract_id)",
            migrations.RunSQL.noop,
        ),
        migrations.RunPython(check_now, migrations.RunPython.noop),
        migrations.AlterField(
            model_name='answer',
            name='customer',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='billing.customer'),
        ),
        migrations.AddField(
            model_name='message',
            name='copy_of',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='copies', to='notices.message'),
        ),
        migrations.AddField(
            model_name='message',
            name='cover',
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name='message',
            name='held',
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name='message',
            name='own_address',
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name='message',
            name='own_channel',
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name='printbatch',
            name='discarded',
            field=models.BooleanField(default=False, verbose_name='Discarded'),
        ),
        migrations.AlterField(
            model_name='coverage',
            name='kind',
            field=models.CharField(choices=[('notice', 'Revision notice'), ('confirmation', 'Confirmation of a revision'), ('change', 'Confirmation of a change'), ('cancellation', 'Confirmation of a cancellation'), ('invoice', 'Invoice'), ('reminder', 'Reminder'), ('warning', 'Warning of termination')], max_length=12),
        ),
        migrations.AlterField(
            model_name='message',
            name='channel',
            field=models.CharField(choices=[('email', 'E-mail'), ('post', 'Post'), ('other', 'Another way')], max_length=5, verbose_name='channel'),
        ),
        migrations.AlterField(
            model_name='message',
            name='invoice',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='billing.invoice'),
        ),
        migrations.AlterField(
            model_name='message',
            name='kind',
            field=models.CharField(choices=[('notice', 'Revision notice'), ('confirmation', 'Confirmation of a revision'), ('change', 'Confirmation of a change'), ('cancellation', 'Confirmation of a cancellation'), ('invoice', 'Invoice'), ('reminder', 'Reminder'), ('warning', 'Warning of termination')], max_length=12, verbose_name='kind'),
        ),
        migrations.AlterField(
            model_name='message',
            name='state',
            field=models.CharField(choices=[('waiting', 'Waiting'), ('sending', 'Sending'), ('unsure', 'May have been sent'), ('sent', 'Sent'), ('printed', 'Printed'), ('posted', 'Posted'), ('returned', 'Returned')], default='waiting', max_length=10, verbose_name='status'),
        ),
        migrations.CreateModel(
            name='Enclosure',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('bill_month', bizden.fields.MonthField()),
                ('had', models.ForeignKey(db_constraint=False, db_index=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='billing.invoice')),
                ('invoice', models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='enclosures', to='billing.invoice')),
                ('message', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='enclosures', to='notices.message')),
            ],
        ),
        migrations.AddField(
            model_name='message',
            name='invoices',
            field=models.ManyToManyField(related_name='messages', related_query_name='message', through='notices.Enclosure', through_fields=('message', 'invoice'), to='billing.invoice'),
        ),
        migrations.CreateModel(
            name='Event',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('resent', 'Prepared to go again'), ('readdressed', 'Re-addressed'), ('returned', 'Marked as returned'), ('not_returned', 'Return taken back'), ('redated', 'Day of posting corrected'), ('not_posted', 'Posting taken back'), ('trimmed', 'Taken out of the batch'), ('left_out', 'Kept back at printing'), ('discarded', 'Discarded'), ('arrived', 'It arrived'), ('put_back', 'Put back to send again')], max_length=12)),
                ('before', models.TextField(blank=True)),
                ('after', models.TextField(blank=True)),
                ('reason', models.TextField(blank=True)),
                ('at', models.DateTimeField(default=django.utils.timezone.now)),
                ('batch', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='events', to='notices.printbatch')),
                ('by', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('message', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='events', to='notices.message')),
            ],
            options={
                'ordering': ['-id'],
            },
        ),
        migrations.AddIndex(
            model_name='enclosure',
            index=models.Index(fields=['bill_month', 'message'], name='enclosure_month'),
        ),
        migrations.AddConstraint(
            model_name='enclosure',
            constraint=models.UniqueConstraint(fields=('message', 'invoice'), name='enclosed_once'),
        ),
        # Each message held one invoice, measured against the one that it replaced.
        migrations.RunSQL(
            "INSERT INTO notices_enclosure (message_id, invoice_id, had_id, bill_month)"
            " SELECT m.id, i.id, i.replaces_id, i.bill_month"
            " FROM notices_message m JOIN billing_invoice i ON i.id = m.invoice_id ORDER BY m.id",
            migrations.RunSQL.noop,
        ),
        migrations.RunPython(check_now, migrations.RunPython.noop),
    ]
