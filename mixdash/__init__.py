"""How many groups are in my data, and how much of that answer is my prior?"""
