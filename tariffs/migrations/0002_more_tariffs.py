import django.core.validators
import django.db.models.deletion
from decimal import Decimal
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('tariffs', '0001_initial'),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name='fuelprice',
            name='one_fuel_price',
        ),
        migrations.AddField(
            model_name='fuelprice',
            name='block_price',
            field=models.DecimalField(blank=True, decimal_places=2, help_text='Published beside the unit price, for the first kWh of a minimum-charge plan together.', max_digits=7, null=True, verbose_name='price of the minimum block'),
        ),
        migrations.AddField(
            model_name='fuelprice',
            name='terms',
            field=models.ForeignKey(blank=True, help_text='Only for a price of your own, which then applies to these terms alone.', null=True, on_delete=django.db.models.deletion.PROTECT, to='tariffs.terms', verbose_name='terms'),
        ),
        migrations.AddField(
            model_name='historicalfuelprice',
            name='block_price',
            field=models.DecimalField(blank=True, decimal_places=2, help_text='Published beside the unit price, for the first kWh of a minimum-charge plan together.', max_digits=7, null=True, verbose_name='price of the minimum block'),
        ),
        migrations.AddField(
            model_name='historicalfuelprice',
            name='terms',
            field=models.ForeignKey(blank=True, db_constraint=False, help_text='Only for a price of your own, which then applies to these terms alone.', null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='tariffs.terms', verbose_name='terms'),
        ),
        migrations.AddField(
            model_name='historicalplanversion',
            name='deemed_kw',
            field=models.DecimalField(blank=True, decimal_places=2, help_text='For charges per kW on a plan that has no size. Empty means 3.', max_digits=4, null=True, validators=[django.core.validators.MinValueValidator(Decimal('0'))], verbose_name='counts as (kW)'),
        ),
        migrations.AddField(
            model_name='historicalplanversion',
            name='from_date',
            field=models.DateField(blank=True, help_text='A day in that month, where the prices go by date of use instead of by bill month.', null=True, verbose_name='or for use from'),
        ),
        migrations.AddField(
            model_name='historicalplanversion',
            name='minimum_block',
            field=models.BooleanField(blank=True, help_text='Whether the kWh included bear fuel adjustment, subsidy and levy even when they are not used.', null=True, verbose_name='minimum block'),
        ),
        migrations.AddField(
            model_name='historicalplanversion',
            name='minimum_monthly',
            field=models.DecimalField(blank=True, decimal_places=2, max_digits=9, null=True, validators=[django.core.validators.MinValueValidator(Decimal('0'))], verbose_name='minimum monthly charge'),
        ),
        migrations.AddField(
            model_name='historicalplanversion',
            name='prorate_moves',
            field=models.BooleanField(blank=True, null=True, verbose_name='always prorate the first and last periods'),
        ),
        migrations.AddField(
            model_name='historicalrevision',
            name='cap',
            field=models.DecimalField(blank=True, decimal_places=2, max_digits=6, null=True, validators=[django.core.validators.MinValueValidator(Decimal('0'))], verbose_name='cap on the market price'),
        ),
        migrations.AddField(
            model_name='historicalrevision',
            name='charges',
            field=models.JSONField(blank=True, default=list, verbose_name='charges'),
        ),
        migrations.AddField(
            model_name='historicalrevision',
            name='coefficient',
            field=models.DecimalField(decimal_places=4, default=Decimal('1'), max_digits=6, validators=[django.core.validators.MinValueValidator(Decimal('0.0001'))], verbose_name='coefficient on the market price'),
        ),
        migrations.AddField(
            model_name='historicalrevision',
            name='fuel',
            field=models.BooleanField(default=True, verbose_name='has a fuel adjustment'),
        ),
        migrations.AddField(
            model_name='historicalrevision',
            name='loss',
            field=models.JSONField(blank=True, default=dict, verbose_name='loss rate (%)'),
        ),
        migrations.AddField(
            model_name='historicalrevision',
            name='mean_rounding',
            field=models.CharField(choices=[('half_up', 'half up to the sen'), ('cut', 'cut to the sen')], default='half_up', max_length=7, verbose_name='the mean is rounded'),
        ),
        migrations.AddField(
            model_name='historicalrevision',
            name='round_unit',
            field=models.BooleanField(default=False, verbose_name="round the market line's unit price to the sen first"),
        ),
        migrations.AddField(
            model_name='historicalrevision',
            name='window_day',
            field=models.PositiveSmallIntegerField(default=1, help_text='1 means calendar months. 21 means from the 21st to the 20th.', validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(28)], verbose_name='market price: averaged from day'),
        ),
        migrations.AddField(
            model_name='historicalrevision',
            name='window_months',
            field=models.PositiveSmallIntegerField(default=1, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(12)], verbose_name='market price: months averaged'),
        ),
        migrations.AddField(
            model_name='marketmean',
            name='days',
            field=models.JSONField(default=list, editable=False),
        ),
        migrations.AddField(
            model_name='planversion',
            name='deemed_kw',
            field=models.DecimalField(blank=True, decimal_places=2, help_text='For charges per kW on a plan that has no size. Empty means 3.', max_digits=4, null=True, validators=[django.core.validators.MinValueValidator(Decimal('0'))], verbose_name='counts as (kW)'),
        ),
        migrations.AddField(
            model_name='planversion',
            name='from_date',
            field=models.DateField(blank=True, help_text='A day in that month, where the prices go by date of use instead of by bill month.', null=True, verbose_name='or for use from'),
        ),
        migrations.AddField(
            model_name='planversion',
            name='minimum_block',
            field=models.BooleanField(blank=True, help_text='Whether the kWh included bear fuel adjustment, subsidy and levy even when they are not used.', null=True, verbose_name='minimum block'),
        ),
        migrations.AddField(
            model_name='planversion',
            name='minimum_monthly',
            field=models.DecimalField(blank=True, decimal_places=2, max_digits=9, null=True, validators=[django.core.validators.MinValueValidator(Decimal('0'))], verbose_name='minimum monthly charge'),
        ),
        migrations.AddField(
            model_name='planversion',
            name='prorate_moves',
            field=models.BooleanField(blank=True, null=True, verbose_name='always prorate the first and last periods'),
        ),
        migrations.AddField(
            model_name='revision',
            name='cap',
            field=models.DecimalField(blank=True, decimal_places=2, max_digits=6, null=True, validators=[django.core.validators.MinValueValidator(Decimal('0'))], verbose_name='cap on the market price'),
        ),
        migrations.AddField(
            model_name='revision',
            name='charges',
            field=models.JSONField(blank=True, default=list, verbose_name='charges'),
        ),
        migrations.AddField(
            model_name='revision',
            name='coefficient',
            field=models.DecimalField(decimal_places=4, default=Decimal('1'), max_digits=6, validators=[django.core.validators.MinValueValidator(Decimal('0.0001'))], verbose_name='coefficient on the market price'),
        ),
        migrations.AddField(
            model_name='revision',
            name='fuel',
            field=models.BooleanField(default=True, verbose_name='has a fuel adjustment'),
        ),
        migrations.AddField(
            model_name='revision',
            name='loss',
            field=models.JSONField(blank=True, default=dict, verbose_name='loss rate (%)'),
        ),
        migrations.AddField(
            model_name='revision',
            name='mean_rounding',
            field=models.CharField(choices=[('half_up', 'half up to the sen'), ('cut', 'cut to the sen')], default='half_up', max_length=7, verbose_name='the mean is rounded'),
        ),
        migrations.AddField(
            model_name='revision',
            name='round_unit',
            field=models.BooleanField(default=False, verbose_name="round the market line's unit price to the sen first"),
        ),
        migrations.AddField(
            model_name='revision',
            name='window_day',
            field=models.PositiveSmallIntegerField(default=1, help_text='1 means calendar months. 21 means from the 21st to the 20th.', validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(28)], verbose_name='market price: averaged from day'),
        ),
        migrations.AddField(
            model_name='revision',
            name='window_months',
            field=models.PositiveSmallIntegerField(default=1, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(12)], verbose_name='market price: months averaged'),
        ),
        migrations.AddField(
            model_name='terms',
            name='label',
            field=models.CharField(blank=True, help_text='Tells apart series that have the same name.', max_length=40, verbose_name='name on the screens'),
        ),
        migrations.AddConstraint(
            model_name='fuelprice',
            constraint=models.UniqueConstraint(fields=('month', 'area', 'terms'), name='one_own_fuel_price'),
        ),
        migrations.AddConstraint(
            model_name='fuelprice',
            constraint=models.UniqueConstraint(condition=models.Q(('terms', None)), fields=('month', 'area'), name='one_fuel_price', violation_error_message='This month and area already have a price.'),
        ),
    ]
