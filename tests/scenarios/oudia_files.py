"""Invented OuDia and OuDiaSecond files, written here without the product's own writer."""


def block(name, *inner, **keys):
    values = (f"{key}={value}" for key, value in keys.items())
    return "\n".join([f"{name}.", *values, *inner, "."])


def station(name, tracks=(), **keys):
    listed = [block("EkiTrack2", TrackName=track) for track in tracks]
    return block("Eki", *([block("EkiTrack2Cont", *listed)] if tracks else []), Ekimei=name, **keys)


def train(times, number="", kind=0, **keys):
    return block("Ressya", Syubetsu=kind, Ressyabangou=number, EkiJikoku=times, **keys)


def timetable(down=(), up=(), name="平日"):
    return block("Dia", block("Kudari", *down), block("Nobori", *up), DiaName=name)


def document(stations, *timetables, version="OuDiaSecond.1.14", start="400"):
    """A station is a name, or what `station` gives."""
    rows = [each if "\n" in each else station(each) for each in stations]
    classes = [block("Ressyasyubetsu", Syubetsumei=name) for name in ("普通 ", "急行")]
    line = block("Rosen", *rows, *classes, *timetables, f"KitenJikoku={start}", Rosenmei="架空線")
    return f"FileType={version}\n{line}\n{block('DispProp', EkimeiLength=6)}\n"


def calls(scenario):
    """Each train's (station, arrival, departure, stop)."""
    trains = {}
    for call in scenario.timetable:
        row = call.station, call.arrival, call.departure, call.stop
        trains.setdefault(call.train, []).append(row)
    return trains


def branching():
    """A main line and a branch, with platforms, a pass, an overtake and a working."""
    two, three = ("1", "2"), ("1", "2", "3")
    stations = [
        *(station("東", two), station("十条", three), station("追分", three), station("西", two)),
        *(station("追分", three, BrunchCoreEkiIndex=2), station("山", ("1",), UpMain=0)),
    ]
    down = [
        train("1;800$0,1;803/808$2,1;811/81130$0,1;815/$0", "101", Operation3A="5/$0"),
        train("1;803$0,2$0,1;808/809$0,,1;808/809$0,1;813/$0", "103", kind=1),
    ]
    up = [
        train(",,1;820$0,1;823/824$1,1;827$1,1;830/$1", "102", Operation2B="5/$"),
        train("1;830$0,1;834/$1,,1;835$1,2;837$1,1;840/$1", "104", kind=1),
    ]
    return document(stations, timetable(down, up))
