//! Annexe Two, row by row and in its order.

use super::{
    Hedge::{self, BuysDelta as Buys, SellsAll, SellsDelta as Sells},
    Implies::{self, In, InAndOut, Nothing},
    Row,
    offer::*,
    shape::{
        Kind,
        Shape::{self, Bundle, Condor, Fixed, FutureStrip, OptionStrip, Pack, StraddleStrip},
        call, future, put,
    },
};

const CALL: Shape = Fixed(&[call(1)]);
const PUT: Shape = Fixed(&[put(1)]);
const JELLY_ROLL: Shape = Fixed(&[call(-1), put(1).at(1), call(1).later(), put(-1).at(3)]);
const CALL_BUTTERFLY: Shape = Fixed(&[call(1), call(-2).above(1), call(1).above(2)]);
const PUT_BUTTERFLY: Shape = Fixed(&[put(1), put(-2).above(1), put(1).above(2)]);
const BUTTERFLY: Shape = Fixed(&[future(1), future(-2).later(), future(1).later()]);
const CALL_SPREAD: Shape = Fixed(&[call(1), call(-1).above(1)]);
const PUT_SPREAD: Shape = Fixed(&[put(1), put(-1).below(1)]);
const CALL_CALENDAR: Shape = Fixed(&[call(-1), call(1).later().at(1)]);
const PUT_CALENDAR: Shape = Fixed(&[put(-1), put(1).later().at(1)]);
const CALENDAR: Shape = Fixed(&[future(1), future(-1).later()]);
const CALL_DIAGONAL: Shape = Fixed(&[call(-1), call(1).later().not_at(1)]);
const PUT_DIAGONAL: Shape = Fixed(&[put(-1), put(1).later().not_at(1)]);
const GUTS: Shape = Fixed(&[call(1), put(1).above(1)]);
const CALL_RATIO: Shape = Fixed(&[call(-1), call(2).above(1)]);
const PUT_RATIO: Shape = Fixed(&[put(-1), put(2).below(1)]);
const IRON_BUTTERFLY: Shape = Fixed(&[put(-1), put(1).above(1), call(1).at(2), call(-1).above(3)]);
const COMBO: Shape = Fixed(&[call(-1), put(1).below(1)]);
const STRANGLE: Shape = Fixed(&[put(1), call(1).above(1)]);
const CALL_LADDER: Shape = Fixed(&[call(1), call(-1).above(1), call(-1).above(2)]);
const PUT_LADDER: Shape = Fixed(&[put(-1), put(-1).above(1), put(1).above(2)]);
const STRADDLE_CALENDAR: Shape = Fixed(&[put(-1), call(-1).at(1), put(1).later().at(1), call(1).at(3)]);
const STRADDLE_DIAGONAL: Shape = Fixed(&[put(-1), call(-1).at(1), put(1).later().not_at(1), call(1).at(3)]);
const SYNTHETIC: Shape = Fixed(&[call(1), put(-1).at(1)]);
const STRADDLE: Shape = Fixed(&[put(1), call(1).at(1)]);
const FUTURE_CONDOR: Shape = Fixed(&[future(1), future(-1).later(), future(-1).later(), future(1).later()]);
const IRON_CONDOR: Shape = Fixed(&[put(-1), put(1).above(1), call(1).above(2), call(-1).above(3)]);
const BOX: Shape = Fixed(&[call(1), put(-1).at(1), put(1).above(1), call(-1).at(3)]);
const CALL_SPREAD_V_PUT: Shape = Fixed(&[call(1), call(-1).above(1), put(-1)]);
const PUT_SPREAD_V_CALL: Shape = Fixed(&[put(1), put(-1).below(1), call(-1)]);
// At the straddle's own strike, the third leg would only undo one of the first two.
const STRADDLE_V_CALL: Shape = Fixed(&[put(1), call(1).at(1), call(-1).not_at(1)]);
const STRADDLE_V_PUT: Shape = Fixed(&[put(1), call(1).at(1), put(-1).not_at(1)]);

const fn row(
    name: &'static str,
    clearing_code: char,
    code: char,
    shape: Shape,
    offer: Offer,
    implies: Implies,
) -> Row {
    Row { name, code, clearing_code, implies, hedge: None, shape, offer }
}

const fn volatility(name: &'static str, code: char, shape: Shape, hedge: Hedge) -> Row {
    Row { hedge: Some(hedge), ..row(name, 'V', code, shape, OPTIONS, Nothing) }
}

/// Every recognised strategy.
#[rustfmt::skip]
pub static CATALOGUE: &[Row] = &[
    //  name                                clearing, trading code
    row("Jelly Roll",                        'A', 'A', JELLY_ROLL,              JELLY_ROLLS,     Nothing),
    row("Call Butterfly",                    'B', 'B', CALL_BUTTERFLY,          OPTIONS,         In),
    row("Put Butterfly",                     'B', 'B', PUT_BUTTERFLY,           OPTIONS,         In),
    row("Butterfly",                         'B', 'B', BUTTERFLY,               FUTURES,         In),
    row("Call Spread",                       'D', 'D', CALL_SPREAD,             OPTIONS,         InAndOut),
    row("Put Spread",                        'D', 'D', PUT_SPREAD,              OPTIONS,         InAndOut),
    row("Call Calendar Spread",              'E', 'E', CALL_CALENDAR,           OPTIONS,         InAndOut),
    row("Put Calendar Spread",               'E', 'E', PUT_CALENDAR,            OPTIONS,         InAndOut),
    row("Calendar Spread",                   'E', 'E', CALENDAR,                FUTURES,         InAndOut),
    row("Call Diagonal Calendar Spread",     'F', 'F', CALL_DIAGONAL,           OPTIONS,         InAndOut),
    row("Put Diagonal Calendar Spread",      'F', 'F', PUT_DIAGONAL,            OPTIONS,         InAndOut),
    row("Guts",                              'G', 'G', GUTS,                    OPTIONS,         Nothing),
    row("2x1 Ratio Call Spread",             'H', 'H', CALL_RATIO,              OPTIONS,         In),
    row("2x1 Ratio Put Spread",              'H', 'H', PUT_RATIO,               OPTIONS,         In),
    row("Iron Butterfly",                    'I', 'I', IRON_BUTTERFLY,          OPTIONS,         Nothing),
    row("Combo",                             'J', 'J', COMBO,                   OPTIONS,         Nothing),
    row("Strangle",                          'K', 'K', STRANGLE,                OPTIONS,         InAndOut),
    row("Call Ladder",                       'L', 'L', CALL_LADDER,             OPTIONS,         In),
    row("Put Ladder",                        'L', 'L', PUT_LADDER,              OPTIONS,         In),
    row("Strip",                             'M', 'M', FutureStrip,             FUTURE_STRIPS,   Nothing),
    row("Call Strip",                        'M', 'M', OptionStrip(Kind::Call), OPTION_STRIPS,   Nothing),
    row("Put Strip",                         'M', 'M', OptionStrip(Kind::Put),  OPTION_STRIPS,   Nothing),
    row("Straddle Strip",                    'M', 'M', StraddleStrip,           STRADDLE_STRIPS, Nothing),
    row("Straddle Calendar Spread",          'N', 'N', STRADDLE_CALENDAR,       OPTIONS,         Nothing),
    row("Pack",                              'O', 'O', Pack,                    PACKS,           InAndOut),
    row("Diagonal Straddle Calendar Spread", 'P', 'P', STRADDLE_DIAGONAL,       OPTIONS,         Nothing),
    Row { hedge: Some(SellsAll), ..row("Reversal/Conversion", 'R', 'R', SYNTHETIC, OPTIONS, Nothing) },
    row("Straddle",                          'S', 'S', STRADDLE,                OPTIONS,         InAndOut),
    row("Condor (options)",                  'W', 'W', Condor,                  OPTIONS,         Nothing),
    row("Condor",                            'W', 'W', FUTURE_CONDOR,           FUTURES,         Nothing),
    row("Iron Condor",                       '5', 'w', IRON_CONDOR,             IRON_CONDORS,    Nothing),
    row("Box",                               'X', 'X', BOX,                     OPTIONS,         Nothing),
    row("Synthetic Underlying",              'R', 'r', SYNTHETIC,               OPTIONS,         Nothing),
    row("3-Way: Call Spread versus a Put",   '1', 'x', CALL_SPREAD_V_PUT,       OPTIONS,         Nothing),
    row("3-Way: Put Spread versus a Call",   '3', 'y', PUT_SPREAD_V_CALL,       OPTIONS,         Nothing),
    row("Bundle",                            'Y', 'Y', Bundle,                  NOWHERE,         InAndOut),
    row("3-Way: Straddle versus a Call",     '7', 'z', STRADDLE_V_CALL,         OPTIONS,         Nothing),
    row("3-Way: Straddle versus a Put",      '7', 'z', STRADDLE_V_PUT,          OPTIONS,         Nothing),

    volatility("Call Volatility Trade",                                       'V', CALL,              Sells),
    volatility("Put Volatility Trade",                                        'V', PUT,               Buys),
    volatility("Call Spread versus Underlying",                               'd', CALL_SPREAD,       Sells),
    volatility("Put Spread versus Underlying",                                'd', PUT_SPREAD,        Buys),
    volatility("Straddle versus buying Underlying",                           's', STRADDLE,          Buys),
    volatility("Straddle versus selling Underlying",                          's', STRADDLE,          Sells),
    volatility("Strangle versus buying Underlying",                           'k', STRANGLE,          Buys),
    volatility("Strangle versus selling Underlying",                          'k', STRANGLE,          Sells),
    volatility("Call Spread versus sell Put versus Underlying",               'c', CALL_SPREAD_V_PUT, Sells),
    volatility("Put Spread versus sell Call versus Underlying",               'p', PUT_SPREAD_V_CALL, Buys),
    volatility("Call Ladder versus buying Underlying",                        'a', CALL_LADDER,       Buys),
    volatility("Call Ladder versus selling Underlying",                       'a', CALL_LADDER,       Sells),
    volatility("Put Ladder versus buying Underlying",                         'a', PUT_LADDER,        Buys),
    volatility("Put Ladder versus selling Underlying",                        'a', PUT_LADDER,        Sells),
    volatility("Combo versus buying Underlying",                              'j', COMBO,             Buys),
    volatility("Call Calendar Spread versus buying Underlying",               'e', CALL_CALENDAR,     Buys),
    volatility("Call Calendar Spread versus selling Underlying",              'e', CALL_CALENDAR,     Sells),
    volatility("Put Calendar Spread versus buying Underlying",                'e', PUT_CALENDAR,      Buys),
    volatility("Put Calendar Spread versus selling Underlying",               'e', PUT_CALENDAR,      Sells),
    volatility("2x1 Ratio Call Spread versus buying Underlying",              'h', CALL_RATIO,        Buys),
    volatility("2x1 Ratio Call Spread versus selling Underlying",             'h', CALL_RATIO,        Sells),
    volatility("2x1 Ratio Put Spread versus buying Underlying",               'h', PUT_RATIO,         Buys),
    volatility("2x1 Ratio Put Spread versus selling Underlying",              'h', PUT_RATIO,         Sells),
    volatility("Call Butterfly versus buying Underlying",                     'b', CALL_BUTTERFLY,    Buys),
    volatility("Call Butterfly versus selling Underlying",                    'b', CALL_BUTTERFLY,    Sells),
    volatility("Put Butterfly versus buying Underlying",                      'b', PUT_BUTTERFLY,     Buys),
    volatility("Put Butterfly versus selling Underlying",                     'b', PUT_BUTTERFLY,     Sells),
    volatility("Call Diagonal Calendar Spread versus buying Underlying",      'f', CALL_DIAGONAL,     Buys),
    volatility("Call Diagonal Calendar Spread versus selling Underlying",     'f', CALL_DIAGONAL,     Sells),
    volatility("Put Diagonal Calendar Spread versus buying Underlying",       'f', PUT_DIAGONAL,      Buys),
    volatility("Put Diagonal Calendar Spread versus selling Underlying",      'f', PUT_DIAGONAL,      Sells),
    volatility("Guts versus buying Underlying",                               'g', GUTS,              Buys),
    volatility("Guts versus selling Underlying",                              'g', GUTS,              Sells),
    volatility("Iron Butterfly versus buying Underlying",                     'i', IRON_BUTTERFLY,    Buys),
    volatility("Iron Butterfly versus selling Underlying",                    'i', IRON_BUTTERFLY,    Sells),
    volatility("Straddle Calendar Spread versus buying Underlying",           'n', STRADDLE_CALENDAR, Buys),
    volatility("Straddle Calendar Spread versus selling Underlying",          'n', STRADDLE_CALENDAR, Sells),
    volatility("Diagonal Straddle Calendar Spread versus buying Underlying",  'q', STRADDLE_DIAGONAL, Buys),
    volatility("Diagonal Straddle Calendar Spread versus selling Underlying", 'q', STRADDLE_DIAGONAL, Sells),
    volatility("Condor versus buying Underlying",                             't', Condor,            Buys),
    volatility("Condor versus selling Underlying",                            't', Condor,            Sells),
    // The annexe prints `V` for these two, which is taken.
    volatility("Iron Condor versus buying Underlying",                        'v', IRON_CONDOR,       Buys),
    volatility("Iron Condor versus selling Underlying",                       'v', IRON_CONDOR,       Sells),
];
