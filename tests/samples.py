"""A small invented retailer, as files."""

PLANS = """plan,name,from_month,base_unit,base_price,limit_1,limit_2,price_1,price_2,price_3
B,従量電灯B,2019-11,10A,300.00,120,300,20.00,25.00,30.00
"""
LEVY = "from_month,to_month,price\n2020-01,2030-12,1.40\n"
MONTHS = [f"{year}-{month:02}" for year in (2022, 2023) for month in range(1, 13)]
FUEL = "month,area,price\n" + "".join(f"{month},tokyo,2.00\n" for month in MONTHS)
MARKET = "month,area,price\n" + "".join(
    f"{month},tokyo,{'21.49' if month != '2022-03' else '60.00'}\n" for month in MONTHS
)
ISSUER = """name,registration_number,postal_code,address,phone,hours,email,due_days
見本でんき株式会社,T9000000000000,100-0000,東京都見本区1-1,03-0000-0000,平日9時～17時,billing@example.com,30
"""
PRICES = {"plans": PLANS, "levy": LEVY, "fuel": FUEL, "market-prices": MARKET}


def point(number):
    return f"0300{number:017}1"


def contracts(numbers, *, terms="procurement", start="2023-01-05"):
    """Odd customers have agreed to e-mail."""
    header = "customer_code,customer_name,customer_kana,postal_code,address,email,email_consent,supply_point,plan,size,"
    rows = (
        f"C{n},見本商店{n},ミホンショウテン,{999 - n % 900}-0001,見本市{n},c{n}@example.com,{'yes' if n % 2 else 'no'},"
        f"{point(n)},B,30,{terms},5,{start},2026-01-05,11000\n"
        for n in numbers
    )
    return f"{header}terms,read_day,start_date,term_end,termination_fee\n{''.join(rows)}"


def reads(numbers, month=8, kwh=None):
    rows = (f"{point(n)},2023-{month - 1:02}-05,2023-{month:02}-05,{kwh or 100 * (1 + (n - 1) % 7)}\n" for n in numbers)
    return "supply_point,period_start,read_date,kwh\n" + "".join(rows)
