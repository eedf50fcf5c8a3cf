using System.Text.Json.Nodes;

namespace Usbp.Cli;

/// <summary>Shows a plan to people. It reads the plan's JSON, which is all that a client of a running device has.</summary>
internal static class PlanView
{
    public static void Print(Printer printer, JsonNode plan)
    {
        PrintHeadline(printer, plan);
        printer.Section("Selected", ["Driver", "Plugin", "Interfaces", "Endpoints"], plan.Items("selected").SelectMany(Rows));
        PrintOmissions(printer, plan);
        printer.Section("Problems", null, plan.Items("problems").Select(problem => new[] { problem.Text("message") }));
    }

    public static void PrintHeadline(Printer printer, JsonNode plan) => printer.Heading(plan["identity"] is { } identity
        ? $"{identity.Text("vendorId")}:{identity.Text("productId")} {identity.Text("product")}, at {plan.Text("speed")} speed on {plan.Text("profile")}"
        : $"No driver is selected on {plan.Text("profile")}, so the device stays off the bus");

    public static void PrintOmissions(Printer printer, JsonNode plan)
    {
        printer.Section("Omitted", null, plan.Items("omitted").Select(driver => new[] { driver.Text("name"), driver.Text("reason") }));
        printer.Section("Warnings", null, plan.Items("warnings").Select(warning => new[] { warning.ToString() }));
    }

    public static string EndpointName(JsonNode endpoint) =>
        $"0x{endpoint.Number("address"):x2} {endpoint.Text("type")} {endpoint.Text("direction").ToUpperInvariant()}";

    /// <summary>A row for each endpoint, of which the first also names the driver.</summary>
    private static IEnumerable<string[]> Rows(JsonNode driver) => driver.Items("endpoints")
        .Select(endpoint => $"{EndpointName(endpoint)}, {endpoint.Text("maxPacketSize")} bytes")
        .DefaultIfEmpty("only endpoint 0")
        .Select((endpoint, index) => index == 0
            ? [driver.Text("name"), driver.Text("plugin"), string.Join(", ", driver.Items("interfaces")), endpoint]
            : new[] { "", "", "", endpoint });
}
