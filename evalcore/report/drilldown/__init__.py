"""The report's drill-down: any two systems query by query, and what each gave on a query that is opened.

`values` lists the queries, an `Exhibit` for each kind of task shows one of them, `assets` has the texts and pictures,
and `data` puts it all together within the caps. The templates `drilldown.js` and `exhibits.js` draw it.
"""
