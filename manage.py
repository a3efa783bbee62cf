#!/usr/bin/env python3
from bizden.cli import main

if __name__ == "__main__":
    main()
