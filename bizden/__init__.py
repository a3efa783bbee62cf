"""The ground floor: settings, jobs, table files, PDF, months and money. It imports no app."""
