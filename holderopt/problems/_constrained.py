"""Problems with inequalities: the CEC 2006 set's smaller ones, plane examples, and designs.

Each minimum solves the conditions of Karush, Kuhn and Tucker in 40 digits. Each minimiser is moved
inside by the last few digits, so that it is feasible in floats.
"""

from math import pi, sqrt

import attrs

from ._building import problem
from ._jones import camel
from ._maths import Maths, Point, Real


def g04(x: Point, m: Maths) -> Real:
    return 5.3578547 * x[2] ** 2 + 0.8356891 * x[0] * x[4] + 37.293239 * x[0] - 40792.141


def g04_limits(x: Point, m: Maths) -> list[Real]:
    a, b, c, d, e = x
    u = 85.334407 + 0.0056858 * b * e + 0.0006262 * a * d - 0.0022053 * c * e
    v = 80.51249 + 0.0071317 * b * e + 0.0029955 * a * b + 0.0021813 * c**2
    w = 9.300961 + 0.0047026 * c * e + 0.0012547 * a * c + 0.0019085 * c * d
    return [u - 92, -u, v - 110, 90 - v, w - 25, 20 - w]


def g06(v: Point, m: Maths) -> Real:
    return (v[0] - 10) ** 3 + (v[1] - 20) ** 3


def g06_limits(v: Point, m: Maths) -> list[Real]:
    x, y = v
    return [100 - (x - 5) ** 2 - (y - 5) ** 2, (x - 6) ** 2 + (y - 5) ** 2 - 82.81]


def g08(v: Point, m: Maths) -> Real:
    x, y = v
    return -(m.sin(2 * pi * x) ** 3) * m.sin(2 * pi * y) / (x**3 * (x + y))


def g08_limits(v: Point, m: Maths) -> list[Real]:
    x, y = v
    return [x**2 - y + 1, 1 - x + (y - 4) ** 2]


def g09(x: Point, m: Maths) -> Real:
    a, b, c, d, e, f, g = x
    apart = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2 + 10 * e**6
    return apart + 7 * f**2 + g**4 - 4 * f * g - 10 * f - 8 * g


def g09_limits(x: Point, m: Maths) -> list[Real]:
    a, b, c, d, e, f, g = x
    return [
        2 * a**2 + 3 * b**4 + c + 4 * d**2 + 5 * e - 127,
        7 * a + 3 * b + 10 * c**2 + d - e - 282,
        23 * a + b**2 + 6 * f**2 - 8 * g - 196,
        4 * a**2 + b**2 - 3 * a * b + 2 * c**2 + 5 * f - 11 * g,
    ]


def g10(x: Point, m: Maths) -> Real:
    return x[0] + x[1] + x[2]


def g10_limits(x: Point, m: Maths) -> list[Real]:
    a, b, c, d, e, f, g, h = x
    return [
        0.0025 * (d + f) - 1,
        0.0025 * (e + g - d) - 1,
        0.01 * (h - e) - 1,
        833.33252 * d + 100 * a - a * f - 83333.333,
        1250 * e + b * d - b * g - 1250 * d,
        1250000 + c * e - c * h - 2500 * e,
    ]


def g24(v: Point, m: Maths) -> Real:
    return -v[0] - v[1]


def g24_limits(v: Point, m: Maths) -> list[Real]:
    x, y = v
    return [
        -2 * x**4 + 8 * x**3 - 8 * x**2 + y - 2,
        -4 * x**4 + 32 * x**3 - 88 * x**2 + 96 * x + y - 36,
    ]


def gomez_levy_limits(v: Point, m: Maths) -> list[Real]:
    return [2 * m.sin(2 * pi * v[1]) ** 2 - m.sin(4 * pi * v[0])]


def gomez_levy_loose_limits(v: Point, m: Maths) -> list[Real]:
    return [gomez_levy_limits(v, m)[0] - 1.5]


def mishra_bird(v: Point, m: Maths) -> Real:
    x, y = v
    cos, sin = m.cos(x), m.sin(y)
    return sin * m.exp((1 - cos) ** 2) + cos * m.exp((1 - sin) ** 2) + (x - y) ** 2


def mishra_bird_limits(v: Point, m: Maths) -> list[Real]:
    return [(v[0] + 5) ** 2 + (v[1] + 5) ** 2 - 25]


def keane3(v: Point, m: Maths) -> Real:
    x, y, z = v
    a, b, c = m.cos(x), m.cos(y), m.cos(z)
    bumps = a**4 + b**4 + c**4 - 2 * (a**2 * b**2 * c**2)
    return -abs(bumps) / m.sqrt(x**2 + 2 * y**2 + 3 * z**2)


def keane3_limits(v: Point, m: Maths) -> list[Real]:
    x, y, z = v
    return [0.75 - x * y * z, x + y + z - 22.5]


def tension_spring(x: Point, m: Maths) -> Real:
    wire, coil, turns = x
    return (turns + 2) * coil * wire**2


def tension_spring_limits(x: Point, m: Maths) -> list[Real]:
    wire, coil, turns = x
    shear = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4))
    return [
        1 - coil**3 * turns / (71785 * wire**4),
        shear + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]


def pressure_vessel(x: Point, m: Maths) -> Real:
    shell, head, radius, length = x
    plates = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return plates + 3.1661 * shell**2 * length + 19.84 * shell**2 * radius


def pressure_vessel_limits(x: Point, m: Maths) -> list[Real]:
    shell, head, radius, length = x
    volume = pi * radius**2 * length + 4 / 3 * pi * radius**3
    return [0.0193 * radius - shell, 0.00954 * radius - head, 1296000 - volume, length - 240]


def pressure_vessel_plates(x: Point, m: Maths) -> Real:
    return pressure_vessel((x[0] / 16, x[1] / 16, x[2], x[3]), m)


def pressure_vessel_plates_limits(x: Point, m: Maths) -> list[Real]:
    return pressure_vessel_limits((x[0] / 16, x[1] / 16, x[2], x[3]), m)


def three_bar_truss(v: Point, m: Maths) -> Real:
    return 100 * (2 * sqrt(2) * v[0] + v[1])


def three_bar_truss_limits(v: Point, m: Maths) -> list[Real]:
    outer, middle = v
    stiffness = sqrt(2) * outer**2 + 2 * outer * middle
    return [
        2 * (sqrt(2) * outer + middle) / stiffness - 2,
        2 * middle / stiffness - 2,
        2 / (outer + sqrt(2) * middle) - 2,
    ]


def welded_beam(x: Point, m: Maths) -> Real:
    weld, length, height, width = x
    return 1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length)


def welded_beam_limits(x: Point, m: Maths) -> list[Real]:
    weld, length, height, width = x
    load, span, young, rigidity = 6000, 14, 30e6, 12e6
    arm = m.sqrt(length**2 / 4 + ((weld + height) / 2) ** 2)
    inertia = 2 * sqrt(2) * weld * length * (length**2 / 12 + ((weld + height) / 2) ** 2)
    direct = load / (sqrt(2) * weld * length)
    torsion = load * (span + length / 2) * arm / inertia
    twist = 1 - height / (2 * span) * sqrt(young / (4 * rigidity))
    buckling = 4.013 * young * m.sqrt(height**2 * width**6 / 36) / span**2 * twist
    return [
        m.sqrt(direct**2 + direct * torsion * length / arm + torsion**2) - 13600,
        6 * load * span / (width * height**2) - 30000,
        weld - width,
        0.10471 * weld**2 + 0.04811 * height * width * (14 + length) - 5,
        0.125 - weld,
        4 * load * span**3 / (young * height**3 * width) - 0.25,
        load - buckling,
    ]


def speed_reducer(x: Point, m: Maths) -> Real:
    face, module, teeth, length_1, length_2, shaft_1, shaft_2 = x
    return (
        0.7854 * face * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
        - 1.508 * face * (shaft_1**2 + shaft_2**2)
        + 7.4777 * (shaft_1**3 + shaft_2**3)
        + 0.7854 * (length_1 * shaft_1**2 + length_2 * shaft_2**2)
    )


def speed_reducer_limits(x: Point, m: Maths) -> list[Real]:
    face, module, teeth, length_1, length_2, shaft_1, shaft_2 = x
    pinion = module * teeth
    return [
        27 / (face * module**2 * teeth) - 1,
        397.5 / (face * module**2 * teeth**2) - 1,
        1.93 * length_1**3 / (pinion * shaft_1**4) - 1,
        1.93 * length_2**3 / (pinion * shaft_2**4) - 1,
        m.sqrt((745 * length_1 / pinion) ** 2 + 16.9e6) / (110 * shaft_1**3) - 1,
        m.sqrt((745 * length_2 / pinion) ** 2 + 157.5e6) / (85 * shaft_2**3) - 1,
        pinion / 40 - 1,
        5 * module / face - 1,
        face / (12 * module) - 1,
        (1.5 * shaft_1 + 1.9) / length_1 - 1,
        (1.1 * shaft_2 + 1.9) / length_2 - 1,
    ]


_CEC = "Liang et al. (2006), the CEC 2006 problems"

_G04 = problem(
    g04,
    [(78, 102), (33, 45), (27, 45), (27, 45), (27, 45)],
    -30665.53867178332,
    (78.0, 33.0, 29.9952560256816, 45.0, 36.77581290578821),
    limits=g04_limits,
    source=_CEC,
)
_G06 = problem(
    g06,
    [(13, 100), (0, 100)],
    -6961.813875580142,
    (14.095000000000024, 0.8429607892155271),
    limits=g06_limits,
    source=_CEC,
)
_G08 = problem(
    g08,
    [(0, 10)] * 2,
    -0.0958250414180358,
    (1.2279713527638443, 4.245373366458418),
    limits=g08_limits,
    source=_CEC,
    note="The objective is undefined where the first variable is 0, which is infeasible.",
)
_G09 = problem(
    g09,
    [(-10, 10)] * 7,
    680.6300573744021,
    (
        2.33049937287957,
        1.951372372896889,
        -0.4775413923888716,
        4.36572623365581,
        -0.6244869705268175,
        1.0381310186079584,
        1.5942267116118685,
    ),
    limits=g09_limits,
    source=_CEC,
)
_G10 = problem(
    g10,
    [(100, 10000), (1000, 10000), (1000, 10000), *[(10, 1000)] * 5],
    7049.248020528666,
    (
        579.3066844253553,
        1359.970668051656,
        5109.970668051663,
        182.01769958111987,
        295.60117327793375,
        217.98230041888007,
        286.41652630318606,
        395.6011732779337,
    ),
    limits=g10_limits,
    source=_CEC,
)
_G24 = problem(
    g24,
    [(0, 3), (0, 4)],
    -5.508013271595274,
    (2.3295201974776054, 3.1784930741176667),
    limits=g24_limits,
    source=_CEC,
)
_GOMEZ_LEVY = problem(
    camel,
    [(-1, 1)] * 2,
    -0.971104067282404,
    (0.10926013854738516, -0.6234483532265123),
    limits=gomez_levy_limits,
    source="Gomez & Levy (1982), problem 3",
)
_GOMEZ_LEVY_LOOSE = problem(
    camel,
    [(-1, 0.75), (-1, 1)],
    -1.0316284534898774,
    (0.08984201310031806, -0.7126564030207396),
    limits=gomez_levy_loose_limits,
    source="After Gomez & Levy (1982)",
    note="The constraint's right side is 1.5, not 0, so one of the camel's own minima is feasible.",
)
_MISHRA_BIRD = problem(
    mishra_bird,
    [(-10, 0), (-6.5, 0)],
    -106.76453674926468,
    (-3.1302468034546562, -1.5821421769300335),
    limits=mishra_bird_limits,
    source="Mishra (2006), the bird function, on a disc",
)
_KEANE = problem(
    keane3,
    [(0, 10)] * 3,
    -0.5157855029813062,
    (3.042963159416442, 1.482875224390404, 0.16621107554026715),
    limits=keane3_limits,
    source="Keane (1994), the bump function",
    note="The objective is undefined at the origin, which is infeasible.",
)
_SPRING = problem(
    tension_spring,
    [(0.05, 2), (0.25, 1.3), (2, 15)],
    0.012665232788319417,
    (0.05168906108276347, 0.35671773979944105, 11.288965751613343),
    limits=tension_spring_limits,
    source="Arora (1989)",
    note="The second constraint is undefined where the first two variables are equal.",
)
_VESSEL = problem(
    pressure_vessel,
    [(0.0625, 6.1875)] * 2 + [(10, 200)] * 2,
    5885.332773616458,
    (0.7781686413751056, 0.3846491626279019, 40.319618724098724, 200.0),
    limits=pressure_vessel_limits,
    source="Sandgren (1990), with plates of any thickness",
)
_TRUSS = problem(
    three_bar_truss,
    [(0, 1)] * 2,
    263.8958433764684,
    (0.788675134594813, 0.4082482904638631),
    limits=three_bar_truss_limits,
    source="Nowacki (1974)",
    note="The constraints are undefined where the first variable is 0.",
)
_BEAM = problem(
    welded_beam,
    [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)],
    1.724852308597365,
    (0.20572963978607944, 3.470488665628003, 9.036623910357635, 0.20572963978607947),
    limits=welded_beam_limits,
    source="Ragsdell & Phillips (1976), in the form of Coello (2000)",
)
_REDUCER = problem(
    speed_reducer,
    [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)],
    2994.47106614682,
    (3.5, 0.7, 17.0, 7.3, 7.715319911478247, 3.3502146660964476, 5.286654464980223),
    limits=speed_reducer_limits,
    source="Golinski (1973)",
    note="The fifth variable starts at 7.3. Some authors start it at 7.8, and get 2996.348.",
)
_VESSEL_PLATES = problem(
    pressure_vessel_plates,
    [(1, 99)] * 2 + [(10, 200)] * 2,
    6059.714335048436,
    (13.0, 7.0, 42.09844559585491, 176.63659584243956),
    limits=pressure_vessel_plates_limits,
    source="Sandgren (1990)",
    note="The first two variables count sixteenths of an inch.",
)

FOR_BLACK_BOXES = (_G04, _G06, _G08, _G24, _GOMEZ_LEVY, _SPRING, _VESSEL, _TRUSS, _REDUCER)
FOR_PROOFS = (
    *(_G04, _G06, _G08, _G09, _G10, _G24, _GOMEZ_LEVY_LOOSE, _MISHRA_BIRD, _KEANE),
    *(_SPRING, _VESSEL, _BEAM, _REDUCER),
)
MIXED_INTEGER = (
    attrs.evolve(_VESSEL_PLATES, integrality=(True, True, False, False)),
    attrs.evolve(_REDUCER, name="speed_reducer_teeth", integrality=tuple(i == 2 for i in range(7))),
)
