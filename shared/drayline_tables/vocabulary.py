"""What people call our tables and fields, in English, German, French, Dutch and Spanish.

Case, accents, spacing and punctuation do not matter. A word with `?` before it is only suggested.
"""

import re
from functools import cache, lru_cache

from drayline_schemas.units import exponents
from drayline_tables.shape import Column, last_of, plain, singular
from drayline_tables.units import fits, without_accents

_CUSTOMER = "customer, client, cust, kunde, kunden, klant, klanten, cliente, ship to, consignee"
_ORDER = "order, sales order, auftrag, auftrags, auftrage, bestellung, commande, bestelling, pedido"
_ITEM = "sku, item, article, product, stock code, material, part, artikel, produkt, produit, "
_ITEM += "articulo, producto"
_SITE = "site, facility, warehouse, depot, dc, hub, lager, standort, entrepot, magazijn, almacen"

#: The things that rows stand for. An earlier word makes the better id.
_THINGS = {
    "stop": f"stop, stopp, {_ORDER}, delivery, deliveries, lieferung, livraison, levering, "
    f"entrega, parada, job, {_CUSTOMER}, store",
    "customer": f"{_CUSTOMER}, store",
    "retailer": f"retailer, store, filiale, {_CUSTOMER}",
    "order": f"{_ORDER}, pick list, invoice",
    "line": "line, order line, pick, zeile, ligne, regel, linea",
    "item": _ITEM,
    "product": f"product, {_ITEM}",
    "vehicle": "vehicle, truck, van, fleet, fahrzeug, fahrzeuge, lkw, vehicule, camion, voertuig, "
    "voertuigen, vehiculo",
    "depot": f"depot, {_SITE}",
    "facility": f"facility, {_SITE}",
    "site": _SITE,
    "warehouse": f"warehouse, {_SITE}",
    "plant": "plant, factory, werk, usine, fabriek, planta",
    "factory": "factory, plant, werk, usine, fabriek, planta",
    "supplier": "supplier, vendor, lieferant, fournisseur, leverancier, proveedor",
    "shipment": f"shipment, consignment, sendung, sendungs, envoi, zending, envio, {_ORDER}",
    "carrier": "carrier, haulier, spediteur, transporteur, vervoerder, transportista",
    "slot": "slot, bin, location, lagerplatz, emplacement, locatie, ubicacion",
    "machine": "machine, maschine, maquina",
    "job": f"job, {_ORDER}",
    "tariff": "tariff, rate, freight rate, tarif, tarife, tarief, tarifa",
    "history": "history, sale, demand, absatz, vente, verkoop, venta",
}
_AFTER = ("id", "no", "nr", "number", "num", "code", "nummer", "ref", "reference", "key")
_BEFORE = ("id", "no", "n", "no de", "n de", "numero", "numero de", "code", "codigo", "ref")

_QUANTITY = "quantity, qty, pcs, pieces, units, order qty, order quantity, unit quantity, menge, "
_QUANTITY += "anzahl, stuck, quantite, qte, aantal, hoeveelheid, cantidad, unidades"
_DEMAND = "demand, bedarf, nachfrage, demande, vraag, demanda"
_WEIGHT = "weight, gross weight, total weight, wt, kg, lb, lbs, tonnes, gewicht, poids, peso"
_VOLUME = "volume, vol, cube, m3, cbm, volumen"
_LOAD = f"{_DEMAND}, {_QUANTITY}, {_WEIGHT}, load, pallets, paletten, palettes, palets"
_DISTANCE = "distance, dist, km, kilometres, kilometers, miles, mi, metres, meters, entfernung, "
_DISTANCE += "distanz, strecke, afstand, distancia"
_DURATION = "duration, time, travel time, drive time, driving time, minutes, min, mins, hours, h, "
_DURATION += "seconds, sec, s, dauer, fahrzeit, minuten, duree, temps, reistijd, duracion, tiempo"
_FROM = "from, origin, from id, source, von, de, origine, van, desde, origen"
_TO = "to, destination, to id, dest, target, nach, ziel, a, vers, naar, hasta, destino"
_OPENS = "window start, window from, time window start, tw start, earliest, earliest time, "
_OPENS += "earliest arrival, ready time, open, opens, opening time, from, time from, start, "
_OPENS += "start time, delivery from, deliver from, von, ab, fruhestens, zeitfenster von, debut, "
_OPENS += "ouverture, van, vanaf, desde, apertura"
_CLOSES = "window end, window to, time window end, tw end, latest, latest time, latest arrival, "
_CLOSES += "due time, close, closes, closing time, to, time to, until, end, end time, deliver by, "
_CLOSES += "delivery to, deliver to, bis, spatestens, zeitfenster bis, fin, fermeture, tot, hasta, "
_CLOSES += "cierre, ?due date, ?due, ?deadline"
_LEAD_TIME = "lead time, leadtime days, lieferzeit, wiederbeschaffungszeit, delai, levertijd, plazo"
_PRICE = "unit price, cost price, einkaufspreis, stuckkosten, cout unitaire, kostprijs, "
_PRICE += "coste unitario, ?price, ?cost, ?preis, ?prix, ?prijs, ?precio"

#: By `table.field`, or else by `field`.
_FIELDS = {
    "lat": "latitude, breite, breitengrad, breedtegraad, latitud, geo lat, gps lat",
    "lon": "longitude, lng, long, langengrad, lange, laengengrad, lengtegraad, longitud, geo lon, "
    "gps lon",
    "x": "x coord, x coordinate, easting",
    "y": "y coord, y coordinate, northing",
    "postcode": "postal code, zip, zip code, plz, postleitzahl, code postal, cp, npa, "
    "codigo postal",
    "town": "city, place, place name, locality, ort, stadt, ville, commune, localite, plaats, "
    "stad, woonplaats, ciudad, localidad, poblacion",
    "country": "country code, land, pays, pais",
    "quantity": f"{_QUANTITY}, {_DEMAND}, units sold, quantity sold, ?sales, ?amount, ?volume",
    "demand": f"{_LOAD}, ?volume, ?sales, ?population",
    "demand_rate": f"{_DEMAND}, usage, ?sales",
    "demand_mean": f"{_DEMAND}, mean demand, average demand",
    "demand_sd": "sd, std dev, standard deviation, demand std, standardabweichung",
    "delivery": f"{_LOAD}, delivery qty, liefermenge, ?size, ?amount",
    "pickup": "pick up qty, collection, abholung, abholmenge, collecte, recogida, ?returns",
    "delivery_volume": _VOLUME,
    "weight": _WEIGHT,
    "jobs.weight": "?priority",
    "volume": _VOLUME,
    "capacity": "cap, max load, payload, max weight, kapazitat, kapazitaet, nutzlast, capacite, "
    "charge utile, capaciteit, laadvermogen, capacidad",
    "volume_capacity": f"max volume, ladevolumen, {_VOLUME}",
    "count": "number of vehicles, vehicle count, quantity, qty, anzahl, aantal, cantidad, "
    "?available, ?number, ?nombre",
    "fixed_cost": "fixed costs, fix cost, fixkosten, cout fixe, couts fixes, vaste kosten, "
    "coste fijo, costo fijo, ?cost, ?rent",
    "holding_cost": "carrying cost, storage cost, lagerkosten, cout de stockage, voorraadkosten",
    "order_cost": "ordering cost, bestellkosten, cout de commande, bestelkosten",
    "unit_cost": _PRICE,
    "unit_price": "price, preis, stuckpreis, prix, prix unitaire, prijs, precio",
    "location": "?warehouse, ?store, ?site, ?lager",
    "lead_time": _LEAD_TIME,
    "lead_time_days": _LEAD_TIME,
    "on_hand": "stock on hand, inventory, bestand, voorraad, existencias",
    "service_time": "service, service duration, stop time, unloading time, unload time, "
    "dwell time, time on site, duration, servicezeit, standzeit, entladezeit, dauer, "
    "temps de service, duree, servicetijd, lostijd, tiempo de servicio, duracion",
    "window_start": _OPENS,
    "window_end": _CLOSES,
    "windows.start": _OPENS,
    "windows.end": _CLOSES,
    "shift_start": "start, start time, from, available from, schichtbeginn, von, debut, inicio",
    "shift_end": "end, end time, to, until, available until, schichtende, bis, fin",
    "max_duration": "max hours, max working time, max route duration",
    "priority": "prio, prioritat, priorite, prioriteit, prioridad",
    "date": "order date, invoice date, ship date, shipping date, delivery date, sales date, day, "
    "timestamp, datum, lieferdatum, auftragsdatum, fecha",
    "aisle": "aisle no, aisle number, alley, alley number, gang, gasse, allee, gangpad, pasillo",
    "position": "pos, ?cell, ?cellule, ?bay, ?fach",
    "origin": f"{_FROM}, origin port, orig",
    "destination": f"{_TO}, destination port",
    "from_node": _FROM,
    "to_node": _TO,
    "from": _FROM,
    "to": _TO,
    "service": "service level, service type",
    "minimum_charge": "minimum cost, min charge, minimum, mindestpreis",
    "min_weight": "weight from, from weight, minimum weight, gewicht von",
    "max_weight": "weight to, to weight, maximum weight, gewicht bis",
    "rate_per_kg": "?rate",
    "distance": _DISTANCE,
    "length": _DISTANCE,
    "distances": _DISTANCE,
    "durations": _DURATION,
}

_WINDOW = "window, time window, delivery window, time slot, opening hours, zeitfenster, "
_WINDOW += "lieferfenster, offnungszeiten, creneau, plage horaire, tijdvenster, venstertijd, "
_WINDOW += "ventana horaria, horario"
#: Two fields that often share a cell, in the order in which they stand there.
PAIRS = {
    ("lat", "lon"): "lat lon, lat lng, lat long, latitude longitude, coordinates, coords, coord, "
    "gps, geo, geolocation, geometry, wkt, location, position, koordinaten, coordonnees, "
    "coordinaten, coordenadas",
    ("lon", "lat"): "lon lat, lng lat, long lat, longitude latitude",
    ("x", "y"): "xy",
    ("window_start", "window_end"): _WINDOW,
    ("start", "end"): _WINDOW,
    ("earliest", "latest"): _WINDOW,
    ("shift_start", "shift_end"): "shift, working hours, schicht, arbeitszeit, dienst, turno",
}

OWN_NAME, SUGGESTED = 0, 1_000_000


@lru_cache(maxsize=2**14)
def folded(text: str) -> str:
    return plain(without_accents(text))


def words(listed: str) -> list[str]:
    return [folded(word) for word in listed.split(",")]


def table_names(path: str) -> set[str]:
    """What else a sheet with this table may be called."""
    things = words(_THINGS.get(singular(path), singular(path)))
    return {thing + ending for thing in things for ending in ("", "s")}


def bare_name(name: str, column: Column) -> str:
    """`walking_time_s` without its unit. Headings state the unit in their own way."""
    stem, _, unit = name.rpartition("_")
    is_unit = unit in ("s", "h", "kg", "km", "kmh", "m3") and "_per_" not in f"{stem}_"
    return stem if stem and is_unit and fits(unit, column) else name


def rate_names(name: str, column: Column) -> set[str]:
    """Words that mean a rate such as `cost_per_distance`, once the unit says per what."""
    if "_per_" not in name or "money" not in exponents(column.unit or "1"):
        return set()
    stem = name.partition("_per_")[0]
    common = words("cost, costs, rate, price, kosten, preis, cout, prix, prijs, coste, costo")
    return {"", *common} if stem in ("cost", "rate") else {folded(stem)}


@cache
def ranked_names(table: str, name: str, declared: tuple[str, ...]) -> dict[str, int]:
    """A field's other names. Of two headings, the one of lower rank is taken."""
    short = last_of(table)
    listed = _FIELDS.get(f"{short}.{name}", _FIELDS.get(name, "")).split(",")
    ranks = {folded(word): SUGGESTED if "?" in word else 1 for word in listed if word}
    if name == "id" or last_of(name) in _THINGS:
        thing = singular(short) if name == "id" else last_of(name)
        for rank, word in enumerate(_id_names(thing, name == "id"), 2):
            ranks.setdefault(word, rank)
    return ranks | dict.fromkeys(map(folded, declared), 1)


def _id_names(thing: str, is_own: bool) -> list[str]:
    things = words(_THINGS.get(thing, re.sub("^.*_", f"{thing},", thing)))
    numbered = [
        folded(name)
        for word in things
        for name in (*(word + end for end in _AFTER), *(start + word for start in _BEFORE))
    ]
    named = [word + end for word in things for end in ("", "name", "naam")]
    if not is_own:
        return [*numbered, *named]
    return [*numbered, *_AFTER, "numero", *named, "name", "naam", "nom", "nombre", "bezeichnung"]
