// Every part is in place, so the page can ask for the day.
"use strict";
Desk.listen();
