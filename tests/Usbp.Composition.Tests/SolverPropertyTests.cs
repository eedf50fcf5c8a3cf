using static Usbp.Composition.Tests.Devices;

namespace Usbp.Composition.Tests;

public sealed class SolverPropertyTests
{
    private static readonly TransferType[] Types = [TransferType.Bulk, TransferType.Interrupt, TransferType.Isochronous];

    [Fact]
    public void The_solver_agrees_with_brute_force_on_random_tables_and_demands()
    {
        var (kept, omitted, honoured, refused) = (0, 0, 0, 0);
        for (var seed = 0; seed < 1500; seed++)
        {
            var random = new Random(seed);
            var table = RandomTable(random);
            var settingsByDriver = Times(random.Next(1, 7), () => Times(random.Next(1, 3), () => Times(random.Next(0, 3), () => RandomWant(random))));
            var drivers = settingsByDriver.Select((settings, i) => Vendor($"d{i}", added => AddSettings(added, settings))).ToArray();

            var (names, wants) = (new List<string>(), new List<Want>());
            foreach (var (driver, settings) in drivers.Zip(settingsByDriver))
            {
                var more = Merge(settings, table.MaxSpeed);
                if (BruteForce.Fits(table, [.. wants.Concat(more).Select(want => want with { Number = null })]))
                {
                    names.Add(driver.Name);
                    wants.AddRange(more);
                }
            }

            var (layout, again) = (Compose(table, drivers), Compose(table, drivers));
            Assert.True(names.SequenceEqual(layout.Selected()),
                $"Seed {seed}: [{string.Join(' ', names)}] fit, not [{string.Join(' ', layout.Selected())}].");
            Assert.Equal(layout.Plan.Omitted, again.Plan.Omitted);
            Assert.True(layout.Store?.SameAs(again.Store) ?? again.Store is null);

            // A preference is honoured exactly when it can stand with the preferences before it.
            var numbers = layout.Plan.Selected.SelectMany(driver => driver.Endpoints).Select(endpoint => endpoint.Address.Number).ToList();
            var pinned = wants.ConvertAll(want => want with { Number = null });
            foreach (var (i, want) in wants.Index().Where(pair => pair.Item.Number is not null))
            {
                pinned[i] = want;
                var possible = BruteForce.Fits(table, pinned);
                Assert.True(possible == (numbers[i] == want.Number), $"Seed {seed}: endpoint {i} prefers {want.Number} and has {numbers[i]}.");
                pinned[i] = possible ? want : want with { Number = null };
                _ = possible ? honoured++ : refused++;
            }

            (kept, omitted) = (kept + names.Count, omitted + drivers.Length - names.Count);
        }

        Assert.All([kept, omitted, honoured, refused], outcomes => Assert.True(outcomes > 100, "The cases must reach every outcome often."));
    }

    private static T[] Times<T>(int count, Func<T> make) => [.. Enumerable.Range(0, count).Select(_ => make())];

    private static T Pick<T>(Random random, params T[] choices) => choices[random.Next(choices.Length)];

    private static ControllerCapabilities RandomTable(Random random)
    {
        while (true)
        {
            var table = new ControllerCapabilities
            {
                Name = "random",
                MaxSpeed = Pick(random, UsbSpeed.Full, UsbSpeed.High, UsbSpeed.Super),
                MaxInEndpoints = Pick<int?>(random, null, null, null, 1, 3),
                TransmitFifos = Times(Pick(random, 0, 0, 2, 4), () => Pick(random, 64, 512, 1024, 3072)),
                Slots = Times(random.Next(2, 9), () => new EndpointSlot
                {
                    Number = Pick<int?>(random, null, null, 1, 1, 2, 2, 3, 4, 5),
                    Direction = Pick<UsbDirection?>(random, null, UsbDirection.In, UsbDirection.In, UsbDirection.Out),
                    Types = [.. Times(3, () => Pick(random, Types)).Distinct()],
                    MaxPacketSize = Pick(random, 8, 64, 512, 1024, 3072, 3072),
                }),
            };
            if (CapabilityRules.FindProblem(table) is null)
            {
                return table;
            }
        }
    }

    private static Want RandomWant(Random random) => new(
        Pick(random, Types), Pick(random, UsbDirection.In, UsbDirection.In, UsbDirection.Out), Pick(random, 8, 8, 64, 512, 2048),
        Pick<int?>(random, null, null, null, 1, 2, 3));

    /// <summary>The n-th endpoints of one kind in an interface's settings are one address, as large as the largest of them.</summary>
    private static List<Want> Merge(Want[][] settings, UsbSpeed speed) =>
    [
        .. settings.SelectMany(setting =>
            setting.Select((want, i) => (want, Nth: setting.Take(i).Count(other => (other.Type, other.Direction) == (want.Type, want.Direction)))))
            .GroupBy(pair => (pair.want.Type, pair.want.Direction, pair.Nth), pair => pair.want)
            .Select(same => same.First() with
            {
                Bytes = same.Max(want => SizeAt(want, speed)),
                Number = same.Select(want => want.Number).FirstOrDefault(number => number > 0),
            }),
    ];

    private static int SizeAt(Want want, UsbSpeed speed) => (want.Type, speed) switch
    {
        (TransferType.Bulk, UsbSpeed.Full) => 64,
        (TransferType.Bulk, UsbSpeed.High) => 512,
        (TransferType.Bulk, _) => 1024,
        (TransferType.Interrupt, UsbSpeed.Full) => Math.Min(want.Bytes, 64),
        (_, UsbSpeed.Full) => Math.Min(want.Bytes, 1023),
        _ => want.Bytes,
    };

    private static void AddSettings(UsbInterface added, Want[][] settings)
    {
        foreach (var (i, wants) in settings.Index())
        {
            var setting = i == 0 ? added : added.AddAlternate();
            foreach (var want in wants)
            {
                UsbEndpoint endpoint = (want.Type, want.Direction) switch
                {
                    (TransferType.Bulk, UsbDirection.In) => setting.AddBulkIn(),
                    (TransferType.Bulk, _) => setting.AddBulkOut(),
                    (TransferType.Interrupt, UsbDirection.In) => setting.AddInterruptIn(want.Bytes, Millisecond),
                    (TransferType.Interrupt, _) => setting.AddInterruptOut(want.Bytes, Millisecond),
                    (_, UsbDirection.In) => setting.AddIsochronousIn(want.Bytes, Millisecond),
                    _ => setting.AddIsochronousOut(want.Bytes, Millisecond),
                };
                endpoint.PreferredNumber = want.Number;
            }
        }
    }
}
