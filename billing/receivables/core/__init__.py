"""The rules that need no database and no clock: the account, names, and the 全銀 layouts."""
