namespace Usbp.Controllers;

/// <summary>The capability tables of well-known controllers. The in-memory and USB/IP controllers can wear any of them.</summary>
public static class ControllerProfiles
{
    private const UsbDirection In = UsbDirection.In;
    private const UsbDirection Out = UsbDirection.Out;

    /// <summary>All that USB 2.0 allows: high speed, 15 IN and 15 OUT endpoints of any type, and no quirks.</summary>
    public static ControllerCapabilities Generic { get; } = new()
    {
        Name = "generic",
        Description = "All that USB 2.0 allows, with no quirks",
        Slots = [.. Pairs(1, 15)],
    };

    /// <summary>The PXA250: full speed, 15 endpoints of fixed type and direction, and no alternate settings.</summary>
    public static ControllerCapabilities Pxa250 { get; } = new()
    {
        Name = "pxa250",
        Description = "Intel PXA250 and PXA255: endpoints of fixed type, no alternate settings",
        MaxSpeed = UsbSpeed.Full,
        ControlPacketSize = 16,
        SupportsAlternateSettings = false,
        Slots = [.. PxaBank(1), .. PxaBank(6), .. PxaBank(11)],
    };

    /// <summary>The DesignWare USB 2.0 controller as on a Raspberry Pi: 7 IN and 7 OUT, with the transmit FIFOs of mainline Linux's device tree.</summary>
    public static ControllerCapabilities Dwc2 { get; } = new()
    {
        Name = "dwc2",
        Description = "DesignWare USB 2.0, as on Raspberry Pi",
        Slots = [.. Pairs(1, 7)],
        TransmitFifos = [1024, 1024, 2048, 2048, 2048, 3072, 3072],
    };

    /// <summary>The ChipIdea controller as on i.MX: 7 IN and 7 OUT.</summary>
    public static ControllerCapabilities Chipidea { get; } = new()
    {
        Name = "chipidea",
        Description = "ChipIdea, as on NXP i.MX",
        Slots = [.. Pairs(1, 7)],
    };

    /// <summary>The Mentor controller as on OMAP and AM335x, in Linux's FIFO mode 4: 27 slots of several sizes, three of them for either direction.</summary>
    public static ControllerCapabilities Musb { get; } = new()
    {
        Name = "musb",
        Description = "Mentor MUSB, as on TI OMAP and AM335x (BeagleBone)",
        Slots =
        [
            .. Pairs(1, 9).Select(slot => slot with { MaxPacketSize = 512 }),
            .. Pairs(10, 12).Select(slot => slot with { MaxPacketSize = slot.Direction == In ? 256 : 64 }),
            new() { Name = "ep13", Number = 13, MaxPacketSize = 4096 },
            new() { Name = "ep14", Number = 14, MaxPacketSize = 1024 },
            new() { Name = "ep15", Number = 15, MaxPacketSize = 1024 },
        ],
    };

    /// <summary>The DesignWare USB 3 controller at its largest: SuperSpeed, 15 IN and 15 OUT. Many chips have fewer.</summary>
    public static ControllerCapabilities Dwc3 { get; } = new()
    {
        Name = "dwc3",
        Description = "DesignWare USB 3 at its largest; many chips have fewer endpoints",
        MaxSpeed = UsbSpeed.Super,
        Slots = [.. Pairs(1, 15)],
    };

    /// <summary>Linux's dummy_hcd: 12 IN and 12 OUT, some with free numbers, and none isochronous.</summary>
    public static ControllerCapabilities Dummy { get; } = new()
    {
        Name = "dummy",
        Description = "Linux's dummy_hcd, a controller in software with no isochronous endpoints",
        Slots =
        [
            .. DummyBank(1), .. DummyBank(6), .. DummyBank(11),
            Typed(1, Out, TransferType.Bulk),
            Typed(2, In, TransferType.Bulk),
            .. "abcdefghijklm".Select(letter => DummyFree(letter, letter is 'b' or 'e' or 'g' or 'j' or 'l' ? In : Out)),
        ],
    };

    /// <summary>Every built-in table.</summary>
    public static IReadOnlyList<ControllerCapabilities> All { get; } = [Generic, Pxa250, Dwc2, Chipidea, Musb, Dwc3, Dummy];

    /// <summary>The built-in table with this name, in any letter case, or else the table in this JSON file.</summary>
    /// <exception cref="SettingsException">There is no such table, or the file is wrong.</exception>
    public static ControllerCapabilities Load(string nameOrPath)
    {
        ArgumentNullException.ThrowIfNull(nameOrPath);
        if (All.FirstOrDefault(table => table.Name.Equals(nameOrPath.Trim(), StringComparison.OrdinalIgnoreCase)) is { } builtIn)
        {
            return builtIn;
        }

        // A bare word that is not a file is far more likely a misspelt name than a missing file.
        return File.Exists(nameOrPath) || nameOrPath.AsSpan().ContainsAny("./\\")
            ? CapabilityFile.Read(JsonFile.Read(nameOrPath))
            : throw new SettingsException(
                TextFile.OneLine($"There is no profile or file '{nameOrPath}'. {Spelling.Suggest(nameOrPath, All.Select(table => table.Name))}"));
    }

    private static IEnumerable<EndpointSlot> Pairs(int first, int last) =>
        Enumerable.Range(first, last - first + 1).SelectMany(number => new[] { Numbered(number, In), Numbered(number, Out) });

    private static EndpointSlot Numbered(int number, UsbDirection direction) =>
        new() { Name = $"ep{number}{Suffix(direction)}", Number = number, Direction = direction };

    private static EndpointSlot Typed(int number, UsbDirection direction, TransferType type)
    {
        var slot = Numbered(number, direction);
        var ending = type switch { TransferType.Bulk => "-bulk", TransferType.Interrupt => "-int", _ => "-iso" };
        return slot with { Name = slot.Name + ending, Types = [type] };
    }

    private static EndpointSlot[] PxaBank(int first) =>
    [
        Typed(first, In, TransferType.Bulk) with { MaxPacketSize = 64 },
        Typed(first + 1, Out, TransferType.Bulk) with { MaxPacketSize = 64 },
        Typed(first + 2, In, TransferType.Isochronous) with { MaxPacketSize = 256 },
        Typed(first + 3, Out, TransferType.Isochronous) with { MaxPacketSize = 256 },
        Typed(first + 4, In, TransferType.Interrupt) with { MaxPacketSize = 8 },
    ];

    private static EndpointSlot[] DummyBank(int first) =>
        [Typed(first, In, TransferType.Bulk), Typed(first + 1, Out, TransferType.Bulk), Typed(first + 4, In, TransferType.Interrupt)];

    private static EndpointSlot DummyFree(char letter, UsbDirection direction) =>
        new() { Name = $"ep-{letter}{Suffix(direction)}", Direction = direction, Types = [TransferType.Bulk, TransferType.Interrupt] };

    private static string Suffix(UsbDirection direction) => direction == In ? "in" : "out";
}
