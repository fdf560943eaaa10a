#include "backlightfs/cli/tuning/plot.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/base/text_encoding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>

namespace blfs::cli {
namespace {

using curve::Point;

// The Okabe-Ito palette, which colour-blind readers can tell apart.
constexpr std::array<std::string_view, 5> colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"};

// The SVG has its own background, so the page's colour does not matter.
constexpr std::string_view ground = "#ffffff";
constexpr std::string_view ink = "#24292f";
constexpr std::string_view faintInk = "#8c959f";
constexpr std::string_view gridInk = "#dde1e6";

constexpr int pictureWidth = 920;
constexpr double marginLeft = 72;
constexpr double marginRight = 28;
constexpr double marginTop = 62;
constexpr double marginBottom = 52;
constexpr double letterWidth = 7.2;
constexpr double largestValue = 1e18;

// Turns arbitrary bytes into valid XML text.
std::string escape(std::string_view outside) {
    std::string text = printable(outside);
    const auto contains = [&text](std::string_view part) { return text.find(part) != std::string::npos; };
    if (decodeText(text, "label") != text || contains("\xef\xbf\xbe") || contains("\xef\xbf\xbf")) {
        std::ranges::replace_if(text, [](unsigned char c) { return c >= 0x80; }, '?');
    }
    std::string safe;
    for (const char c : text) {
        const bool isMarkup = std::string_view{"<>&\"'"}.find(c) != std::string_view::npos;
        safe += isMarkup ? fmt::format("&#{};", int{c}) : std::string{c};
    }
    return safe;
}

struct Range {
    double least = HUGE_VAL;
    double most = -HUGE_VAL;

    void include(double value) {
        least = std::min(least, value);
        most = std::max(most, value);
    }
};

bool isDrawable(Point point) {
    return std::abs(point.x) <= largestValue && std::abs(point.y) <= largestValue;
}

Range rangeOf(const Chart& chart, double Point::* coordinate, bool positiveOnly, Range range = {}) {
    for (const Series& series : chart.series) {
        for (const Point& point : series.points) {
            if (isDrawable(point) && (!positiveOnly || point.*coordinate > 0)) {
                range.include(point.*coordinate);
            }
        }
    }
    return range;
}

struct Axis {
    Range range; // In decades if it is logarithmic.
    double step = 1;
    bool logarithmic = false;

    // 0 to 1 along the axis.
    [[nodiscard]] double share(double value) const {
        const double position = logarithmic ? std::log10(std::max(value, 0.0)) : value;
        return std::clamp((position - range.least) / (range.most - range.least), 0.0, 1.0);
    }

    [[nodiscard]] std::vector<double> ticks() const {
        std::vector<double> values;
        for (auto i = std::llround(std::ceil(range.least / step - 1e-6));
             static_cast<double>(i) <= range.most / step + 1e-6; ++i) {
            values.push_back(logarithmic ? std::pow(10, i) : static_cast<double>(i) * step);
        }
        return values;
    }
};

enum class Ends { AtData, AtTicks };

Axis linearAxis(Range range, Ends ends) {
    if (range.least > range.most) {
        range = {0, 1};
    }
    range.most = std::max(range.most, range.least + std::abs(range.least) * 1e-9);
    range.most += range.most - range.least < 1e-9 ? 1 : 0;
    const double rough = (range.most - range.least) / 7;
    const double decade = std::pow(10, std::floor(std::log10(rough)));
    const double step = decade * (rough <= decade ? 1 : rough <= 2 * decade ? 2 : rough <= 5 * decade ? 5 : 10);
    if (ends == Ends::AtTicks) {
        range = {std::floor(range.least / step) * step, std::ceil(range.most / step) * step};
    }
    return {range, step};
}

// Whole decades, at most eight. Anything below is drawn at the bottom.
Axis logarithmicAxis(Range positive) {
    if (positive.least > positive.most) {
        positive = {1, 10};
    }
    const double top = std::ceil(std::log10(positive.most));
    return {{std::clamp(std::floor(std::log10(positive.least)), top - 8, top - 1), top}, 1, true};
}

// Of each run of points in one column of pixels, keeps the first, the last and the two extremes.
std::vector<Point> thin(const std::vector<Point>& pixels) {
    std::vector<Point> kept;
    for (auto first = pixels.begin(); first != pixels.end();) {
        const auto end =
            std::find_if(first, pixels.end(), [&](Point p) { return std::floor(p.x) != std::floor(first->x); });
        const auto [top, bottom] = std::ranges::minmax_element(first, end, {}, &Point::y);
        for (const auto point : {first, std::min(top, bottom), std::max(top, bottom), std::prev(end)}) {
            if (kept.empty() || kept.back() != *point) {
                kept.push_back(*point);
            }
        }
        first = end;
    }
    return kept;
}

bool isMark(Stroke style) {
    return style == Stroke::Dots || style == Stroke::Rings;
}

class ChartPainter {
public:
    ChartPainter(std::string& svg, const Chart& chart, Range xRange, Point corner, Point size)
        : svg_{svg}, chart_{chart},
          x_{chart.logarithmic == Logarithmic::X ? logarithmicAxis(rangeOf(chart, &Point::x, true))
                                                 : linearAxis(xRange, Ends::AtData)},
          y_{chart.logarithmic == Logarithmic::Y ? logarithmicAxis(rangeOf(chart, &Point::y, true))
                                                 : linearAxis(rangeOf(chart, &Point::y, false, {0, 0}), Ends::AtTicks)},
          left_{corner.x + marginLeft}, right_{corner.x + size.x - marginRight}, top_{corner.y + marginTop},
          bottom_{corner.y + size.y - marginBottom} {}

    void paint() {
        text({left_, top_ - 36}, R"(font-size="15" font-weight="bold")", chart_.title);
        paintAxes();
        Point legend{left_, top_ - 17};
        for (std::size_t i = 0; i < chart_.series.size(); ++i) {
            const Series& series = chart_.series[i];
            const std::string_view colour = series.stroke == Stroke::Dashed ? faintInk : colours.at(i % colours.size());
            paintSeries(series, colour);
            if (isMark(series.stroke)) {
                mark({legend.x + 12, legend.y}, colour, series.stroke);
            } else {
                line(legend, {legend.x + 18, legend.y}, colour, 3, series.stroke);
            }
            text({legend.x + 24, legend.y + 4}, "", series.label);
            legend.x += 40 + letterWidth * static_cast<double>(series.label.size());
        }
    }

private:
    [[nodiscard]] double pixelX(double value) const { return std::lerp(left_, right_, x_.share(value)); }
    [[nodiscard]] double pixelY(double value) const { return std::lerp(bottom_, top_, y_.share(value)); }

    void paintAxes() {
        constexpr std::string_view centred = R"(text-anchor="middle")";
        for (const double tick : x_.ticks()) {
            const double x = pixelX(tick);
            line({x, top_}, {x, bottom_}, gridInk);
            line({x, bottom_}, {x, bottom_ + 4}, ink);
            text({x, bottom_ + 18}, centred, fmt::format("{:.10g}", tick));
        }
        for (const double tick : y_.ticks()) {
            const double y = pixelY(tick);
            line({left_, y}, {right_, y}, gridInk);
            line({left_ - 4, y}, {left_, y}, ink);
            text({left_ - 8, y + 4}, R"(text-anchor="end")", fmt::format("{:g}", tick));
        }
        line({left_, top_}, {left_, bottom_}, ink);
        line({left_, bottom_}, {right_, bottom_}, ink);
        text({(left_ + right_) / 2, bottom_ + 38}, centred, chart_.xLabel);
        const std::string upright = fmt::format(R"svg({} transform="translate({:.1f} {:.1f}) rotate(-90)")svg", centred,
                                                left_ - 54, (top_ + bottom_) / 2);
        text({0, 0}, upright, chart_.yLabel);
    }

    void paintSeries(const Series& series, std::string_view colour) {
        std::vector<Point> pixels;
        for (const Point& point : series.points) {
            if (isDrawable(point)) {
                pixels.push_back({pixelX(point.x), pixelY(point.y)});
            }
        }
        if (isMark(series.stroke)) {
            std::ranges::for_each(pixels, [&](Point pixel) { mark(pixel, colour, series.stroke); });
            return;
        }
        std::string path;
        for (const Point& pixel : thin(pixels)) {
            if (series.stroke == Stroke::Steps && !path.empty()) {
                path += fmt::format("H{:.1f}V{:.1f}", pixel.x, pixel.y);
            } else {
                path += fmt::format("{}{:.1f} {:.1f}", path.empty() ? 'M' : 'L', pixel.x, pixel.y);
            }
        }
        if (!path.empty()) {
            stroke(path, colour, 2, series.stroke);
        }
    }

    void line(Point from, Point to, std::string_view colour, int width = 1, Stroke style = Stroke::Solid) {
        stroke(fmt::format("M{:.1f} {:.1f}L{:.1f} {:.1f}", from.x, from.y, to.x, to.y), colour, width, style);
    }

    void stroke(std::string_view path, std::string_view colour, int width, Stroke style) {
        svg_ += fmt::format("<path d=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"{}\"{}/>\n", path, colour, width,
                            style == Stroke::Dashed ? R"( stroke-dasharray="7 4")" : "");
    }

    void mark(Point at, std::string_view colour, Stroke style) {
        svg_ +=
            fmt::format("<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"4\" fill=\"{}\" stroke=\"{}\" stroke-width=\"2\"/>\n",
                        at.x, at.y, style == Stroke::Dots ? colour : ground, colour);
    }

    void text(Point at, std::string_view attributes, std::string_view content) {
        svg_ += fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" {}>{}</text>\n", at.x, at.y, attributes, escape(content));
    }

    std::string& svg_;
    const Chart& chart_;
    Axis x_;
    Axis y_;
    double left_;
    double right_;
    double top_;
    double bottom_;
};

} // namespace

std::string plotSvg(const std::vector<Chart>& charts, Layout layout) {
    const bool stacked = layout == Layout::Stacked;
    const auto count = static_cast<double>(std::max<std::size_t>(charts.size(), 1));
    const Point size = stacked ? Point{pictureWidth, 300} : Point{pictureWidth / count, 380};
    std::string svg = fmt::format(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0}\" height=\"{1}\" viewBox=\"0 0 {0} {1}\" role=\"img\" "
        "font-family=\"sans-serif\" font-size=\"12\" fill=\"{2}\" stroke-linejoin=\"round\">\n"
        "<rect width=\"{0}\" height=\"{1}\" rx=\"8\" fill=\"{3}\"/>\n",
        pictureWidth, stacked ? size.y * count : size.y, ink, ground);

    // Charts above one another share their x axis, so that they can be read against each other.
    Range shared;
    for (const Chart& chart : charts) {
        shared = rangeOf(chart, &Point::x, false, shared);
    }
    Point corner;
    for (const Chart& chart : charts) {
        ChartPainter{svg, chart, stacked ? shared : rangeOf(chart, &Point::x, false), corner, size}.paint();
        corner = stacked ? Point{0, corner.y + size.y} : Point{corner.x + size.x, 0};
    }
    return svg + "</svg>\n";
}

} // namespace blfs::cli
