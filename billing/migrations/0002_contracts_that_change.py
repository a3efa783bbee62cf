import bizden.fields
import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
import django.utils.timezone
import simple_history.models
from decimal import Decimal
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('billing', '0001_initial'),
        ('tariffs', '0002_more_tariffs'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='CallNote',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('day', models.DateField(default=django.utils.timezone.localdate, verbose_name='day of the call')),
                ('text', models.TextField(max_length=2000, verbose_name='what was said')),
                ('written_at', models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                'verbose_name': 'call note',
                'verbose_name_plural': 'call notes',
                'ordering': ['-day', '-id'],
            },
        ),
        migrations.CreateModel(
            name='ContractChange',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('from_date', models.DateField(verbose_name='changes from')),
                ('size', models.DecimalField(blank=True, decimal_places=2, max_digits=6, null=True, validators=[django.core.validators.MinValueValidator(Decimal('0.01'))], verbose_name='size (A, kVA or kW)')),
                ('discount', models.PositiveIntegerField(blank=True, null=True, validators=[django.core.validators.MaxValueValidator(99999999)], verbose_name='discount per bill')),
                ('options', models.CharField(blank=True, max_length=200, verbose_name='options')),
            ],
            options={
                'verbose_name': 'contract change',
                'verbose_name_plural': 'contract changes',
                'ordering': ['from_date', 'id'],
            },
        ),
        migrations.CreateModel(
            name='Dismissal',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('not_issued', 'Read, but not issued'), ('gap', 'Gap between two periods'), ('no_closing_read', 'No closing read'), ('no_read', 'No read for over 45 days')], max_length=15)),
                ('from_date', models.DateField()),
                ('to_date', models.DateField()),
                ('reason', models.TextField(verbose_name='reason')),
                ('decided_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('taken_back', models.BooleanField(default=False)),
            ],
            options={
                'ordering': ['-id'],
            },
        ),
        migrations.CreateModel(
            name='HistoricalContractChange',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('from_date', models.DateField(verbose_name='changes from')),
                ('size', models.DecimalField(blank=True, decimal_places=2, max_digits=6, null=True, validators=[django.core.validators.MinValueValidator(Decimal('0.01'))], verbose_name='size (A, kVA or kW)')),
                ('discount', models.PositiveIntegerField(blank=True, null=True, validators=[django.core.validators.MaxValueValidator(99999999)], verbose_name='discount per bill')),
                ('options', models.CharField(blank=True, max_length=200, verbose_name='options')),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField(db_index=True)),
                ('history_change_reason', models.CharField(max_length=100, null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
            ],
            options={
                'verbose_name': 'historical contract change',
                'verbose_name_plural': 'historical contract changes',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name='HistoricalOneOff',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('supply_point', models.CharField(db_index=True, max_length=22, verbose_name='supply point')),
                ('bill_month', bizden.fields.MonthField(verbose_name='bill month')),
                ('name', models.CharField(max_length=40, verbose_name='name on the bill')),
                ('amount', models.DecimalField(decimal_places=0, help_text='Tax included. A credit is negative.', max_digits=9, validators=[django.core.validators.MinValueValidator(Decimal('-99999999')), django.core.validators.MaxValueValidator(Decimal('99999999'))], verbose_name='amount (yen)')),
                ('taxed', models.BooleanField(default=True, verbose_name='bears consumption tax')),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField(db_index=True)),
                ('history_change_reason', models.CharField(max_length=100, null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
            ],
            options={
                'verbose_name': 'historical one-off charge or credit',
                'verbose_name_plural': 'historical one-off charges and credits',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name='OneOff',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('supply_point', models.CharField(db_index=True, max_length=22, verbose_name='supply point')),
                ('bill_month', bizden.fields.MonthField(verbose_name='bill month')),
                ('name', models.CharField(max_length=40, verbose_name='name on the bill')),
                ('amount', models.DecimalField(decimal_places=0, help_text='Tax included. A credit is negative.', max_digits=9, validators=[django.core.validators.MinValueValidator(Decimal('-99999999')), django.core.validators.MaxValueValidator(Decimal('99999999'))], verbose_name='amount (yen)')),
                ('taxed', models.BooleanField(default=True, verbose_name='bears consumption tax')),
            ],
            options={
                'verbose_name': 'one-off charge or credit',
                'verbose_name_plural': 'one-off charges and credits',
                'ordering': ['-bill_month', 'id'],
            },
        ),
        migrations.AddField(
            model_name='contract',
            name='options',
            field=models.CharField(blank=True, help_text="Codes that the terms' charges ask for, separated by spaces.", max_length=200, verbose_name='options'),
        ),
        migrations.AddField(
            model_name='contract',
            name='site_key',
            field=models.TextField(default='', editable=False),
        ),
        migrations.AddField(
            model_name='customer',
            name='contact_key',
            field=models.TextField(default='', editable=False),
        ),
        migrations.AddField(
            model_name='customer',
            name='phone',
            field=models.CharField(blank=True, max_length=30, verbose_name='telephone'),
        ),
        migrations.AddField(
            model_name='decline',
            name='taken_back_at',
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name='decline',
            name='taken_back_by',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='historicalcontract',
            name='options',
            field=models.CharField(blank=True, help_text="Codes that the terms' charges ask for, separated by spaces.", max_length=200, verbose_name='options'),
        ),
        migrations.AddField(
            model_name='historicalcustomer',
            name='phone',
            field=models.CharField(blank=True, max_length=30, verbose_name='telephone'),
        ),
        migrations.AddField(
            model_name='invoice',
            name='accepted_by',
            field=models.CharField(blank=True, default='', max_length=150),
        ),
        migrations.AddField(
            model_name='invoice',
            name='flags',
            field=models.CharField(blank=True, default='', max_length=60),
        ),
        migrations.AddField(
            model_name='invoice',
            name='other',
            field=models.DecimalField(decimal_places=2, default=0, max_digits=15, verbose_name='other charges'),
        ),
        migrations.AddField(
            model_name='read',
            name='summer_kwh',
            field=models.DecimalField(decimal_places=6, max_digits=13, null=True, validators=[django.core.validators.MinValueValidator(Decimal('0'))], verbose_name='of which in summer (kWh)'),
        ),
        migrations.AddField(
            model_name='readversion',
            name='read_date',
            field=models.DateField(null=True, verbose_name='read date'),
        ),
        migrations.AddField(
            model_name='readversion',
            name='summer_kwh',
            field=models.DecimalField(decimal_places=6, max_digits=13, null=True, validators=[django.core.validators.MinValueValidator(Decimal('0'))], verbose_name='of which in summer (kWh)'),
        ),
        migrations.AlterField(
            model_name='contract',
            name='discount',
            field=models.PositiveIntegerField(blank=True, null=True, validators=[django.core.validators.MaxValueValidator(99999999)], verbose_name='discount per bill'),
        ),
        migrations.AlterField(
            model_name='contract',
            name='termination_fee',
            field=models.PositiveIntegerField(blank=True, null=True, validators=[django.core.validators.MaxValueValidator(99999999)], verbose_name='termination fee'),
        ),
        migrations.AlterField(
            model_name='customer',
            name='email',
            field=models.CharField(blank=True, max_length=254, verbose_name='e-mail address'),
        ),
        migrations.AlterField(
            model_name='historicalcontract',
            name='discount',
            field=models.PositiveIntegerField(blank=True, null=True, validators=[django.core.validators.MaxValueValidator(99999999)], verbose_name='discount per bill'),
        ),
        migrations.AlterField(
            model_name='historicalcontract',
            name='termination_fee',
            field=models.PositiveIntegerField(blank=True, null=True, validators=[django.core.validators.MaxValueValidator(99999999)], verbose_name='termination fee'),
        ),
        migrations.AlterField(
            model_name='historicalcustomer',
            name='email',
            field=models.CharField(blank=True, max_length=254, verbose_name='e-mail address'),
        ),
        migrations.AlterField(
            model_name='hold',
            name='reason',
            field=models.CharField(choices=[('plan', 'No plan prices'), ('terms', 'No revision in force'), ('levy', 'No levy'), ('tax', 'No tax rate'), ('market_price', 'No market price'), ('fuel_price', 'No fuel price'), ('subsidy', 'Subsidy unclear'), ('absurd', 'Amount too large'), ('customer', 'Billed to another customer')], max_length=15, verbose_name='reason'),
        ),
        migrations.AddIndex(
            model_name='invoice',
            index=models.Index(condition=models.Q(('status', 'draft'), models.Q(('flags', ''), _negated=True)), fields=['bill_month', 'id'], name='invoice_flagged'),
        ),
        migrations.AddField(
            model_name='callnote',
            name='customer',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='call_notes', to='billing.customer', verbose_name='customer'),
        ),
        migrations.AddField(
            model_name='callnote',
            name='struck_by',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='callnote',
            name='written_by',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='contractchange',
            name='contract',
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='changes', to='billing.contract', verbose_name='contract'),
        ),
        migrations.AddField(
            model_name='contractchange',
            name='plan',
            field=models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='tariffs.plan', verbose_name='plan'),
        ),
        migrations.AddField(
            model_name='contractchange',
            name='terms',
            field=models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='tariffs.terms', verbose_name='terms'),
        ),
        migrations.AddField(
            model_name='dismissal',
            name='contract',
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='dismissals', to='billing.contract'),
        ),
        migrations.AddField(
            model_name='dismissal',
            name='decided_by',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='historicalcontractchange',
            name='contract',
            field=models.ForeignKey(blank=True, db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='billing.contract', verbose_name='contract'),
        ),
        migrations.AddField(
            model_name='historicalcontractchange',
            name='history_user',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='historicalcontractchange',
            name='plan',
            field=models.ForeignKey(blank=True, db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='tariffs.plan', verbose_name='plan'),
        ),
        migrations.AddField(
            model_name='historicalcontractchange',
            name='terms',
            field=models.ForeignKey(blank=True, db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='tariffs.terms', verbose_name='terms'),
        ),
        migrations.AddField(
            model_name='historicaloneoff',
            name='customer',
            field=models.ForeignKey(blank=True, db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='billing.customer', verbose_name='customer'),
        ),
        migrations.AddField(
            model_name='historicaloneoff',
            name='history_user',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='oneoff',
            name='customer',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='one_offs', to='billing.customer', verbose_name='customer'),
        ),
        migrations.AddField(
            model_name='oneoff',
            name='invoice',
            field=models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='billing.invoice'),
        ),
        migrations.AddIndex(
            model_name='contract',
            index=models.Index(django.db.models.functions.text.Right('supply_point', 4), name='contract_last_digits'),
        ),
        migrations.AddConstraint(
            model_name='contractchange',
            constraint=models.UniqueConstraint(fields=('contract', 'from_date'), name='one_change_a_day'),
        ),
        migrations.AddConstraint(
            model_name='oneoff',
            constraint=models.UniqueConstraint(fields=('customer', 'supply_point', 'bill_month', 'name'), name='one_off_once', violation_error_message='That bill already has a charge or credit of this name.'),
        ),
    ]
