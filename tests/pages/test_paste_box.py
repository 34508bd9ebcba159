"""The paste box, where the reader needs the user's word."""

from tests.pages.apps import checked, enter, open_page, press, scenario_of


def pasted(text):
    return enter(open_page("prices"), "Contracts and prices", text)


def test_a_question_is_answered_with_a_button():
    app = press(pasted("Month\tBid\tAsk\nMar 2027\t1070\t1071"), "Ask")
    prices = {contract.name: contract.price for contract in scenario_of(press(app, "Use these prices")).input.contracts}
    assert prices["Mar 2027"] == 1071


def test_the_user_says_which_column_is_which():
    app = pasted("Mar 2027\t1070\t45")
    assert "“Volatility column”" in app.error[0].value
    next(box for box in app.main.selectbox if box.label == "Volatility column").set_value("3")
    contracts = scenario_of(press(checked(app.run()), "Use these prices")).input.contracts
    assert [(c.price, c.volatility) for c in contracts if c.name == "Mar 2027"] == [(1070, 0.45)]


def test_one_paste_serves_several_commodities():
    scenario = scenario_of(press(pasted("ZSH27\t1070\nZMH27\t310"), "Use these prices"))
    assert [c.price for owner in scenario.commodities[:2] for c in owner.contracts if c.name == "Mar 2027"] == [
        1070,
        310,
    ]
