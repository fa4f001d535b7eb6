"""What a reader would find wrong with the text of a figure, from where Matplotlib really draws it."""

from itertools import combinations

from matplotlib.backends.backend_agg import FigureCanvasAgg

LEAST_POINTS = 7
# A text's box is a little larger than its letters. In pixels.
SLACK = 1.5


def drawn_texts(figure):
    """Each text that is drawn, with its box."""
    figure.set_dpi(200)
    canvas, texts = FigureCanvasAgg(figure), {}
    renderer = canvas.get_renderer()
    renderer.draw_text = lambda *arguments, mtext=None, **options: None
    canvas.draw()
    candidates = [*figure.texts, *(text for legend in figure.legends for text in legend.texts)]
    for axes in figure.axes:
        candidates += [
            *axes.texts,
            axes.title,
            axes._left_title,
            *(axes.get_legend().texts if axes.get_legend() else ()),
        ]
        for axis in (axes.xaxis, axes.yaxis) if axes.axison else ():
            low, high = sorted(axis.get_view_interval())
            ticks = [*axis.get_major_ticks(), *axis.get_minor_ticks()]
            candidates += [axis.label, *(tick.label1 for tick in ticks if low <= tick.get_loc() <= high)]
    for text in candidates:
        if text.get_visible() and text.get_text():
            texts[text] = text.get_window_extent(renderer).padded(-SLACK)
    return texts


def faults(figure):
    texts, page = drawn_texts(figure), figure.bbox
    found = [f"too small: {text.get_text()}" for text in texts if text.get_size() < LEAST_POINTS]
    for text, box in texts.items():
        if not (page.contains(*box.min) and page.contains(*box.max)):
            found.append(f"cut: {text.get_text()}")
    for (first, one), (second, other) in combinations(texts.items(), 2):
        if one.overlaps(other):
            found.append(f"overlap: {first.get_text()} and {second.get_text()}")
    return found
