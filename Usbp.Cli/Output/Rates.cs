using System.Text.Json.Nodes;

namespace Usbp.Cli;

/// <summary>Works out each endpoint's rates from two statuses, by the device's own clock.</summary>
internal static class Rates
{
    /// <summary>Adds <c>bytesPerSecond</c> and <c>transfersPerSecond</c> to each endpoint of <paramref name="status"/>.</summary>
    public static void Add(JsonNode status, JsonNode? previous)
    {
        var milliseconds = status.Number("uptimeMilliseconds") - previous?.Number("uptimeMilliseconds");
        var before = previous is null ? [] : Endpoints(previous).ToList();
        foreach (var (key, endpoint) in Endpoints(status))
        {
            var earlier = before.Find(other => other.Key == key).Endpoint;
            endpoint["bytesPerSecond"] = Rate("bytes");
            endpoint["transfersPerSecond"] = Rate("transfers");

            // A driver that was replaced counts from 0 again.
            long Rate(string counter) => earlier is not null && milliseconds > 0
                ? Math.Max(0, endpoint.Number(counter) - earlier.Number(counter)) * 1000 / milliseconds.Value
                : 0;
        }
    }

    private static IEnumerable<((string Driver, long Address) Key, JsonNode Endpoint)> Endpoints(JsonNode status) =>
        status.Items("drivers").SelectMany(driver => driver.Items("endpoints").Select(endpoint => ((driver.Text("name"), endpoint.Number("address")), endpoint)));
}
