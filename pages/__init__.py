"""What all pages share: the base template, the style, drawing and tables.

A result that has a page is three modules in its own folder, and each imports only those before it:

- record.py has a frozen dataclass of the stored fields.
- page.py has `report_files(record)`, which fills the template beside it. It alone imports matplotlib.
- result.py has the class that users see. It extends the record and `Reported`, and imports its page on first use.

So any page can be drawn again from its result.json.
"""
